import type { OperatorDefinition } from '../operators/operator.js';
import { show } from '../support/describe.js';
import { type AnyIterable, Inbox, isIterable } from './inbox.js';

const begun = new WeakSet<object>();

/** Records that the calling thread supplies while the job runs. */
export class Feed<T = unknown> {
  readonly #values: AnyIterable<T>;

  constructor(values: AnyIterable<T>) {
    if (!isIterable(values)) {
      throw new TypeError(`feed needs an array, an iterable, an async iterable or a stream, but got ${show(values)}.`);
    }
    this.#values = values;
  }

  /** @internal */
  begin(): AnyIterable<T> {
    const values = this.#values;
    const singleUse = 'next' in values || 'pipe' in values;
    if (singleUse && begun.has(this)) {
      throw new Error('An earlier run has already read this feed. Make a new feed for each run, or feed an array.');
    }
    begun.add(this);
    return values;
  }
}

/** Wraps values of the calling thread. Pass the result as a field of `params`, and read it with `env.fromFeed`. */
export function feed<T>(values: AnyIterable<T>): Feed<T> {
  return new Feed(values);
}

/** Only the caller's thread, where this runs, has the feed. */
export function feedSource(find: () => Feed): OperatorDefinition {
  return {
    kind: 'fromFeed',
    onCaller: true,
    single: true,
    unrepeatable: true,
    create(context) {
      const inbox = new Inbox(context);
      return {
        open: () => inbox.consume(find().begin()),
        read: (limit) => inbox.read(limit),
        close: () => inbox.close(),
      };
    },
  };
}
