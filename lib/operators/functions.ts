import { ignore } from '../support/promises.js';

export interface Collector<T> {
  /** Emits a value, and gives it away: do not change it afterwards. */
  collect(value: T): void;
}

/** A user's function, once its types have done their work. */
export type UserFunction = (...args: unknown[]) => unknown;

export function refusePromise(promise: Promise<unknown>, operator: string): never {
  promise.catch(ignore);
  throw new TypeError(
    `The function given to ${operator} returned a promise, which ${operator} does not wait for. ` +
      'Do the asynchronous part in mapAsync.',
  );
}
