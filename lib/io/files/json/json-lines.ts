import type { OperatorContext, OperatorDefinition } from '../../../operators/operator.js';
import { requireKnownOptions } from '../../../support/arguments.js';
import { requireFlag } from '../options.js';
import type { Paths } from '../paths.js';
import { lineEnd, NO_RECORD, Rejection, type Syntax, type TextInput } from '../text/syntax.js';
import { TEXT_OPTIONS, type TextOptions, textSource } from '../text/text-source.js';
import { arraySyntax, holdsOneArray } from './array.js';
import { DEEPEST, isTooDeep } from './scan.js';
import { ShapedLines } from './shaped-lines.js';

export interface JsonLinesOptions extends TextOptions {
  /** Whether each file is one array of records. By default that is told from its name and its start. */
  readonly array?: boolean;
}

/** Only so many of the records that go to JSON.parse are searched for integers that it rounds. */
const RECORDS_TO_SEARCH = 1000;

export function readJsonLines(paths: Paths, options: JsonLinesOptions = {}): OperatorDefinition {
  requireKnownOptions(options, [...TEXT_OPTIONS, 'array'], 'readJsonLines');
  const array = requireFlag(options.array, "The option 'array'");
  const isArray = (path: string, head: string): boolean => array ?? holdsOneArray(path, head);
  return textSource(paths, options, {
    kind: 'readJsonLines',
    leastLines: 1,
    isIndivisible: isArray,
    syntaxes(context) {
      const shapes = new ShapedLines(context.out.emit);
      return async (input) => {
        const parseValue = valueParser(input.path, context);
        if (isArray(input.path, input.head)) return arraySyntax(parseValue);
        if (array === undefined) warnOfLoneArray(input, context);
        return lineSyntax(parseValue, shapes);
      };
    },
  });
}

function lineSyntax(parseValue: (json: string) => unknown, shapes: ShapedLines): Syntax {
  return {
    headerLength: 0,
    recordEnd: lineEnd,
    emitPlain: (cursor, limit) => shapes.emitKnown(cursor, limit),
    parse(line) {
      // Trimming also removes the byte-order marks in the middle of files that were joined.
      const json = line.trim();
      if (json === '') return NO_RECORD;
      const value = parseValue(json);
      if (!(value instanceof Rejection)) shapes.missed(line);
      return value;
    },
  };
}

function valueParser(path: string, context: OperatorContext): (json: string) => unknown {
  let toSearch = RECORDS_TO_SEARCH;
  return (json) => {
    if (isTooDeep(json)) return new Rejection(`it nests deeper than the limit of ${DEEPEST} levels`);
    let value: unknown;
    try {
      value = JSON.parse(json);
    } catch (error) {
      const hint = json === '{' ? '. Each record must be on one line, or else the file must be one array' : '';
      return new Rejection(`it is not valid JSON (${(error as Error).message})${hint}`);
    }
    const rounded = toSearch-- > 0 ? roundedInteger(json) : undefined;
    if (rounded !== undefined) {
      toSearch = 0;
      const message =
        `${path} holds integers that a number cannot hold exactly: ${rounded} is read as ${Number(rounded)}. ` +
        'To keep every digit, use readTextFile and parse the lines yourself.';
      context.notice({ kind: 'warning', code: 'MILLRACE_ROUNDED_INTEGER', message });
    }
    return value;
  };
}

function roundedInteger(json: string): string | undefined {
  if (json.length > 2 ** 16 || !/\d{16}/.test(json)) return undefined;
  const tokens = json.match(/"[^"\\]*(?:\\.[^"\\]*)*"|[\d.eE+-]+/g)!;
  return tokens.find((token) => /^-?\d{16,}$/.test(token) && String(Number(token)) !== token);
}

function warnOfLoneArray({ path, head }: TextInput, context: OperatorContext): void {
  if (!/^\s*\[\s*\{[^\n]*\s*$/.test(head)) return;
  const message = `${path} is one line with an array, and is read as one record. For its elements, pass { array: true }.`;
  context.notice({ kind: 'warning', code: 'MILLRACE_LONE_ARRAY', message });
}
