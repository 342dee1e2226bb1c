import { InvalidArgumentError } from 'commander';

/** Parsers for the values of options. */

export function wholeNumber(least: number, most: number = Infinity): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    const bounds = most === Infinity ? `of at least ${least}` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`It must be a whole number ${bounds}.`);
  };
}

export function decimal(text: string): number {
  if (/^-?(\d+\.?\d*|\.\d+)$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a number, such as 1.5.');
}

/** Values with commas between them. */
export function listOf<Value>(parse: (text: string) => Value): (text: string) => Value[] {
  return (text) => text.split(',').map((part) => parse(part.trim()));
}

/** For an option that may be given several times. */
export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

const MILLISECONDS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

export function duration(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)(ms|s|m|h)$/.exec(text) ?? [];
  if (unit !== undefined) return Math.ceil(Number(amount) * MILLISECONDS[unit]);
  throw new InvalidArgumentError('It must be a time with its unit, such as 500ms, 10s or 2m.');
}

/** In a box, since commander turns a parsed `null` into an empty string. */
export function json(text: string): { value: unknown } {
  try {
    return { value: JSON.parse(text) };
  } catch (error) {
    throw new InvalidArgumentError(`It must be JSON, such as '{"path":"orders.csv"}': ${(error as Error).message}.`);
  }
}
