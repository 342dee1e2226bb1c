import { specialize } from '../codegen/specialize.js';
import type { Emit } from '../operators/operator.js';
import { FIRST_CAPACITY } from '../partition/key-cache.js';
import type { Selector } from '../record/field.js';
import { isFlatTuple, LONGEST_RUN } from '../record/spelled-keys.js';
import { ABSENT } from '../record/word-table.js';
import type { SentUnder } from '../time/timestamps.js';
import { RECEIVER_BITS, RECEIVER_MASK, type SentKeys } from './key-dictionary.js';
import type { Outlet } from './outlet.js';

/**
 * With many keys, each lookup is several cache misses. One lookup in the middle of a record's work waits for them
 * alone; a run of lookups in a tight loop waits for many at once. So records then queue briefly, and go on together.
 * Keys that live briefly never fill a cache beyond its first size, and only the newest are looked up.
 */
const MANY_KEYS = FIRST_CAPACITY;

export interface SenderClock {
  count: number;
  readonly currentWatermark: number;
}

export interface KeyedSender {
  readonly emit: Emit;
  /** Moves the records that queue here into their outlets. */
  settle(): void;
  /** After the end of input, so that a stray record meets the outlet's refusal. */
  stopQueueing(): void;
}

/** The function that made a key may use it again, so one that queues must be a primitive, or cheap to copy. */
const canQueue = (key: unknown): boolean => typeof key !== 'object' || isFlatTuple(key);

class Run {
  /** 0 while records go straight to their outlets. */
  limit = 0;
  length = 0;
  values: unknown[] = [];
  keys: unknown[] = [];
  /** For each record: its timestamp, the watermark before it, and the one under which it was first sent. */
  readonly times = new Float64Array(3 * LONGEST_RUN);
  readonly entries = new Int32Array(LONGEST_RUN);

  restart(sent: SentKeys, outlets: readonly Outlet[], lastKey: unknown): void {
    const worthIt = sent.cache.entries.size > MANY_KEYS && canQueue(lastKey);
    // Outlets know how large the records are.
    this.limit = worthIt ? Math.min(LONGEST_RUN, Math.max(...outlets.map(({ usualCount }) => usualCount))) : 0;
    this.length = 0;
    this.values = new Array<unknown>(this.limit);
    this.keys = new Array<unknown>(this.limit);
  }
}

export const createKeyedSender = specialize(
  { Run, canQueue, MANY_KEYS, RECEIVER_BITS, RECEIVER_MASK, ABSENT },
  ({ Run, canQueue, MANY_KEYS, RECEIVER_BITS, RECEIVER_MASK, ABSENT }) =>
    (clock: SenderClock, sentUnder: SentUnder, outlets: Outlet[], keyOf: Selector, sent: SentKeys): KeyedSender => {
      const { cache } = sent;
      const run = new Run();
      const { times, entries } = run;

      const outletOf = (key: unknown, entry: number): Outlet => {
        if (entry === ABSENT) return sent.introduce(key);
        const outlet = outlets[entry & RECEIVER_MASK];
        outlet.addKey(entry >> RECEIVER_BITS);
        // The sign bit, as a branch here could not be predicted.
        cache.reuses += (entry - sent.oldBelow) >>> 31;
        return outlet;
      };

      const sendAtOnce = (value: unknown, timestamp: number, key: unknown): void => {
        const entry = cache.entries.get(key);
        outletOf(key, entry).add(value, key, timestamp, clock.currentWatermark, sentUnder.watermark);
        if (entry === ABSENT && cache.entries.size > MANY_KEYS && canQueue(key)) run.restart(sent, outlets, key);
      };

      const settle = (): void => {
        const { values, keys, length } = run;
        if (length === 0) return;
        run.restart(sent, outlets, keys[length - 1]);
        const lookup = cache.entries;
        lookup.getAll(keys, length, entries);
        for (let row = 0; row < length; row++) {
          // An earlier record of this run may have introduced the key, or have made the dictionary start over.
          const stale = entries[row] === ABSENT || cache.entries !== lookup;
          const entry = stale ? cache.entries.get(keys[row]) : entries[row];
          outletOf(keys[row], entry).add(
            values[row],
            keys[row],
            times[3 * row],
            times[3 * row + 1],
            times[3 * row + 2],
          );
        }
      };

      const emit: Emit = (value, timestamp) => {
        const key = keyOf(value);
        clock.count++;
        if (run.limit === 0) return sendAtOnce(value, timestamp, key);
        if (!canQueue(key)) {
          settle();
          run.limit = 0;
          return sendAtOnce(value, timestamp, key);
        }
        const row = run.length++;
        run.values[row] = value;
        run.keys[row] = typeof key === 'object' ? (key as unknown[]).slice() : key;
        times[3 * row] = timestamp;
        times[3 * row + 1] = clock.currentWatermark;
        times[3 * row + 2] = sentUnder.watermark;
        if (row + 1 === run.limit) settle();
      };
      return { emit, settle, stopQueueing: () => void (run.limit = 0) };
    },
);
