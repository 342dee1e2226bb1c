import { InvalidArgumentError } from 'commander';

/** Parsers for the values of options. */

export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number of at least ${least}.`);
  };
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
