export type DecimalMark = '.' | ',';

/** Groups of three, or of two above the first thousand as in India. All marks must be the same. */
const grouped = (marks: string): string => `[1-9]\\d{0,2}(?<mark>[${marks}])(?:\\d{2,3}\\k<mark>)*\\d{3}`;
const SPACES = " '’\\u00a0\\u202f\\u2009";
const PATTERNS: Record<DecimalMark, RegExp> = {
  '.': new RegExp(`^(?:(?:\\d+|${grouped(`,${SPACES}`)})(?:\\.\\d*)?|\\.\\d+)(?:e[+-]?\\d+)?$`, 'i'),
  ',': new RegExp(`^(?:(?:\\d+|${grouped(`.${SPACES}`)})(?:,\\d*)?|,\\d+)(?:e[+-]?\\d+)?$`, 'i'),
};

/** The number as JavaScript writes it, or `undefined` if the text is none. */
function plainNumber(text: string, decimal: DecimalMark): string | undefined {
  // Accountants write a negative number in brackets, and some ledgers with the sign last.
  const negative = /^[-−](.*)$|^\((.*)\)$|^(.*)-$/.exec(text);
  const digits = negative ? (negative[1] ?? negative[2] ?? negative[3]) : text.replace(/^\+/, '');
  const sign = negative ? '-' : '';
  if (/^inf(inity)?$/i.test(digits)) return `${sign}Infinity`;
  const match = PATTERNS[decimal].exec(digits);
  if (!match) return undefined;
  const { mark } = match.groups!;
  return sign + (mark ? digits.replaceAll(mark, '') : digits).replace(',', '.');
}

export function parseNumber(text: string, decimal: DecimalMark): number | undefined {
  if (/^-?\d{1,15}$/.test(text) || (decimal === '.' && /^-?\d{1,15}\.\d+$/.test(text))) return Number(text);
  if (text === 'NaN') return NaN;
  const plain = plainNumber(text, decimal);
  if (plain === undefined) return undefined;
  const value = Number(plain);
  const rounded = !Number.isSafeInteger(value) && /^-?\d+$/.test(plain) && String(value) !== plain;
  const overflowed = !Number.isFinite(value) && !plain.endsWith('Infinity');
  return rounded || overflowed ? undefined : value;
}

export function parseBigint(text: string, decimal: DecimalMark): bigint | undefined {
  const whole = /^(-?\d+)(?:\.0*)?$/.exec(plainNumber(text, decimal) ?? '');
  return whole ? BigInt(whole[1]) : undefined;
}
