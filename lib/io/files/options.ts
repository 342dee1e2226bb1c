import { show } from '../../support/describe.js';

/** Checks of optional options. `what` names the option. */

export function requireFlag(value: boolean | undefined, what: string): boolean | undefined {
  if (value === undefined || typeof value === 'boolean') return value;
  throw new TypeError(`${what} must be true or false, but got ${show(value)}.`);
}

export function requireChoice<Choice extends string>(
  value: Choice | undefined,
  choices: readonly Choice[],
  what: string,
): Choice | undefined {
  if (value === undefined || choices.includes(value)) return value;
  throw new TypeError(`${what} must be one of ${choices.map(show).join(', ')}, but got ${show(value)}.`);
}

export function requireNames(names: readonly string[] | undefined, what: string): readonly string[] | undefined {
  if (names === undefined) return undefined;
  const valid = Array.isArray(names) && names.length > 0 && names.every((name) => typeof name === 'string');
  if (valid && new Set(names).size === names.length) return names;
  throw new TypeError(`${what} must be an array of different column names, but got ${show(names)}.`);
}
