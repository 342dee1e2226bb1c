import { Readable } from 'node:stream';
import type { OperatorContext, ReadResult } from '../operators/operator.js';
import { createCopy } from '../record/copy.js';
import { type Deferred, deferred, ignore } from '../support/promises.js';
import { Queue } from '../support/queue.js';
import { emitWarning } from '../support/warn.js';
import { NO_TIMESTAMP } from '../time/timestamps.js';

export type AnyIterable<T> = Iterable<T> | AsyncIterable<T>;

export function isIterable(value: unknown): value is AnyIterable<unknown> {
  return typeof value === 'object' && value !== null && (Symbol.iterator in value || Symbol.asyncIterator in value);
}

const CAPACITY = 1024;

/** Brings values that arrive by their own timing to a source's `read`. It copies them, as their owner may reuse them. */
export class Inbox {
  private readonly queue = new Queue<unknown>();
  private readonly copy = createCopy();
  /** A synchronous iterator needs no queue: `read` pulls from it. */
  private iterator: Iterator<unknown> | undefined;
  private stopProducer: () => unknown = ignore;
  private room: Deferred<void> | undefined;
  private ended = false;
  private closed = false;
  private warned = false;

  constructor(private readonly context: OperatorContext) {}

  get waiting(): unknown[] {
    return this.queue.toArray();
  }

  /** Returns a promise when the producer should wait before it adds more. */
  add(value: unknown): Promise<void> | undefined {
    if (this.ended) this.refuseAfterEnd();
    if (this.closed || this.ended) return new Promise((resolve) => setImmediate(resolve));
    this.queue.push(this.copy(value));
    // Not at once: values that are only a microtask apart should share a batch.
    if (this.queue.length === 1) setImmediate(this.context.wake);
    return this.queue.length < CAPACITY ? undefined : (this.room ??= deferred()).promise;
  }

  /** The input ends when that work does. */
  endAfter(work: Promise<unknown>): void {
    work.then(
      () => {
        this.ended = true;
        this.context.wake();
      },
      (error) => this.closed || this.context.fail(error),
    );
  }

  consume(values: AnyIterable<unknown>): void {
    if (!(Symbol.asyncIterator in values)) {
      const iterator = (this.iterator = values[Symbol.iterator]());
      this.stopProducer = () => iterator.return?.();
      return;
    }
    const iterator = values[Symbol.asyncIterator]();
    // An iterator's return() waits for its pending next(), which on a quiet stream may never come.
    this.stopProducer = () =>
      values instanceof Readable ? values.destroy() : Promise.resolve(iterator.return?.()).catch(ignore);
    this.endAfter(this.pull(iterator));
  }

  read(limit: number): ReadResult {
    const { queue, iterator } = this;
    const { emit } = this.context.out;
    let left = limit;
    for (; left > 0 && queue.length > 0; left--) emit(queue.shift(), NO_TIMESTAMP);
    for (; left > 0 && iterator !== undefined && !this.ended; left--) {
      const next = iterator.next();
      if (next.done) this.ended = true;
      else emit(this.copy(next.value), NO_TIMESTAMP);
    }
    if (queue.length <= CAPACITY / 2) this.makeRoom();
    if (this.ended && queue.length === 0) return 'done';
    return left < limit ? 'more' : 'waiting';
  }

  close(): void {
    this.closed = true;
    this.makeRoom();
    if (!this.ended) this.stopProducer();
  }

  private refuseAfterEnd(): void {
    const message = `'${this.context.name}' collected a value after its run had ended. Return a promise from run that resolves after the last value.`;
    if (!this.closed) this.context.fail(new Error(message));
    else if (!this.warned) emitWarning('MILLRACE_COLLECT_AFTER_END', message);
    this.warned = true;
  }

  private makeRoom(): void {
    this.room?.resolve();
    this.room = undefined;
  }

  private async pull(iterator: AsyncIterator<unknown>): Promise<void> {
    while (!this.closed) {
      const next = await iterator.next();
      if (next.done) return;
      const room = this.add(next.value);
      if (room !== undefined) await room;
    }
  }
}
