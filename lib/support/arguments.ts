import { show } from './describe.js';

/** Checks of what users pass while a job is built. `what` names the argument, as in "The window size". */

export function requireFunction<Fn>(fn: Fn, what: string): Fn {
  if (typeof fn !== 'function') throw new TypeError(`${what} needs a function, but got ${show(fn)}.`);
  return fn;
}

export function requireName(name: string, what: string): string {
  if (typeof name !== 'string' || name === '') {
    throw new TypeError(`${what} must be a non-empty string, but got ${show(name)}.`);
  }
  return name;
}

export function requireInteger(value: number, what: string, least: number = -Infinity): number {
  if (!Number.isSafeInteger(value) || value < least) {
    const bound = least === -Infinity ? '' : ` of at least ${least}`;
    throw new RangeError(`${what} must be a whole number${bound}, but got ${show(value)}.`);
  }
  return value;
}

/** Node fires a longer timer at once. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function requireDuration(value: number, what: string, least: 0 | 1 = 1): number {
  if (!Number.isSafeInteger(value) || value < least) {
    const bound = least === 0 ? 'zero or more' : 'positive';
    throw new RangeError(
      `${what} must be ${bound}, in whole milliseconds, such as Time.seconds(5), but got ${show(value)}.`,
    );
  }
  return value;
}

/** A misspelt option would otherwise be ignored in silence. */
export function requireKnownOptions(options: object, known: readonly string[], what: string): void {
  if (typeof options !== 'object' || options === null) {
    throw new TypeError(`The options of ${what} must be an object, but got ${show(options)}.`);
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new TypeError(`${what} has no option '${unknown}'. Its options are ${known.join(', ')}.`);
  }
}
