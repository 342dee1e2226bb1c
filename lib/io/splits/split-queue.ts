import { setTimeout } from 'node:timers/promises';
import { toTimestamp } from '../../operators/assign-timestamps.js';
import type { Emit } from '../../operators/operator.js';
import { type Deferred, deferred, isPromise } from '../../support/promises.js';
import { NO_TIMESTAMP } from '../../time/timestamps.js';
import type { SourceBatch, SourceReader, Split } from '../source.js';

type Batch = SourceBatch<unknown, unknown>;

/** One is emitted while the next is fetched. */
const BATCHES_HELD = 2;
/** A connector that does not wait for records is polled this often. */
const POLL_MS = 50;
/** An answer that is older than this no longer shows that the split is quiet: the other end may be down. */
const QUIET_HOLDS_MS = 2000;

function requireBatch(batch: Batch): Batch {
  if (typeof batch?.values?.at === 'function' && typeof batch.positionAt === 'function') return batch;
  throw new TypeError("A reader's fetch must give { values, positionAt }, with values an array or a view of one.");
}

/** Either slip would have the split read again from its start, or from nowhere, without end. */
function positionAfter(batch: Batch, count: number, before: unknown): unknown {
  const position = batch.positionAt(count);
  if (isPromise(position)) throw new TypeError("A batch's positionAt must give the position itself, not a promise.");
  if (position !== undefined || before === undefined) return position;
  throw new TypeError(
    `A batch's positionAt(${count}) gave undefined. It must say where to go on after any number of its ` +
      `${batch.values.length} values, from none to all.`,
  );
}

function timestampOf(batch: Batch, index: number, value: unknown): number {
  const time = batch.timestampAt?.(index);
  return time === undefined || Number.isNaN(time) ? NO_TIMESTAMP : toTimestamp(time, value);
}

/** One split in one subtask: fetches ahead, emits in order, and knows its position between any two records. */
export class SplitQueue {
  /** The split with the lowest goes next. It is the watermark, or without one the time or number of its records. */
  rank = -Infinity;
  /** Whether records are on their way, as far as is known. */
  expectsMore = true;
  answered = false;
  recordsCameAt = performance.now();
  private readonly batches: Batch[] = [];
  private emitted = 0;
  private fetchedUpTo: unknown;
  private fetchedAll = false;
  private emptyAt = -Infinity;
  private room: Deferred<void> | undefined;

  constructor(private readonly split: Split) {
    this.fetchedUpTo = split.position;
  }

  get id(): string {
    return this.split.id;
  }

  get hasRecords(): boolean {
    return this.batches.length > 0;
  }

  get ended(): boolean {
    return this.fetchedAll && !this.hasRecords;
  }

  /** Whether it is known to have nothing to read. A backlog, or a source that does not answer, is not quiet. */
  get quiet(): boolean {
    return !this.hasRecords && !this.expectsMore && performance.now() - this.emptyAt < QUIET_HOLDS_MS;
  }

  current(): Split {
    const position = this.hasRecords
      ? positionAfter(this.batches[0], this.emitted, this.split.position)
      : this.fetchedUpTo;
    return { ...this.split, position };
  }

  async fill(reader: SourceReader<unknown, Split>, signal: AbortSignal, wake: () => void): Promise<void> {
    while (!this.fetchedAll && !signal.aborted) {
      const askedAt = performance.now();
      const batch = requireBatch(await reader.fetch({ ...this.split, position: this.fetchedUpTo }));
      const { length } = batch.values;
      const now = performance.now();
      this.fetchedUpTo = positionAfter(batch, length, this.fetchedUpTo);
      this.fetchedAll = batch.done === true;
      this.expectsMore = batch.more === true && !this.fetchedAll;
      this.answered = true;
      this.emptyAt = length === 0 ? now : -Infinity;
      if (length > 0) {
        this.batches.push(batch);
        this.recordsCameAt = now;
      }
      wake();
      if (this.batches.length >= BATCHES_HELD) await (this.room = deferred()).promise;
      else if (length === 0 && !this.fetchedAll && now - askedAt < POLL_MS)
        await setTimeout(this.expectsMore ? 0 : POLL_MS, undefined, { ref: false });
    }
  }

  /** Emits up to `limit` records, until its rank is above `bound`, and says how many. `ranks` if nothing else does. */
  emit(emit: Emit, limit: number, bound: number, ranks: boolean): number {
    const [batch] = this.batches;
    const { values } = batch;
    const first = this.emitted;
    const end = Math.min(values.length, first + limit);
    let index = first;
    do {
      const value = values.at(index);
      const timestamp = timestampOf(batch, index, value);
      if (value !== undefined) emit(value, timestamp);
      if (ranks) this.rank = timestamp === timestamp ? Math.max(this.rank, timestamp) : Math.max(this.rank, 0) + 1;
    } while (++index < end && this.rank <= bound);
    this.emitted = index;
    if (index === values.length) {
      this.batches.shift();
      this.emitted = 0;
      this.room?.resolve();
    }
    return index - first;
  }
}
