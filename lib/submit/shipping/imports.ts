import { type Token, tokenizer, tokTypes } from 'acorn';

export interface Import {
  readonly specifier: string;
  /** Only a `static` one must exist. The others may be tried and done without. */
  readonly kind: 'static' | 'dynamic' | 'require';
  /** Where the specifier stands in the source, without its quotes. */
  readonly start: number;
  readonly end: number;
}

export interface ModuleSurvey {
  readonly imports: readonly Import[];
  readonly hasModuleSyntax: boolean;
}

/** The text of the tokens before a string, and what that makes of the string. */
const LEADS: readonly [RegExp, Import['kind']][] = [
  [/(?<!\.) (?:import|from)$/, 'static'],
  [/(?<!\.) import(?: \. meta \. resolve)? \(( `)?$/, 'dynamic'],
  [/ (?:\w*require(?: \. resolve)?|createRequire \( (?:import \. meta \. url|\w+) \)) \(( `)?$/i, 'require'],
];
const LONGEST_LEAD = 10;

/** Goes by tokens, so that it takes any version of the language, and is not misled by comments or strings. */
export function surveyModule(source: string): ModuleSurvey {
  const tokens = [...tokenizer(source, { ecmaVersion: 'latest', allowHashBang: true })];
  const textOf = ({ start, end }: Token): string => source.slice(start, end);
  const imports = tokens.flatMap((token, index): Import[] => {
    const quotes = token.type === tokTypes.string ? 1 : 0;
    const isWholeTemplate = token.type === tokTypes.template && tokens[index + 1]?.type === tokTypes.backQuote;
    if ((!quotes && !isWholeTemplate) || tokens[index + 1]?.type === tokTypes.plusMin) return [];
    const lead = ` ${tokens
      .slice(Math.max(0, index - LONGEST_LEAD), index)
      .map(textOf)
      .join(' ')}`;
    const kind = LEADS.find(([pattern]) => pattern.test(lead))?.[1];
    const { value: specifier } = token as Token & { value: string };
    return kind ? [{ specifier, kind, start: token.start + quotes, end: token.end - quotes }] : [];
  });
  const exports = tokens.some(({ type }) => type === tokTypes._export);
  return { imports, hasModuleSyntax: exports || imports.some(({ kind }) => kind === 'static') };
}
