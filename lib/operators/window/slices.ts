import { fusible } from '../../codegen/fuse.js';
import { outOfLine } from '../../codegen/out-of-line.js';
import { specialize } from '../../codegen/specialize.js';
import { detachKey } from '../../record/key.js';
import { ABSENT } from '../../record/word-table.js';
import { Agenda } from '../../time/agenda.js';
import type { SentUnder } from '../../time/timestamps.js';
import type { Aggregator, RunningTotal } from '../aggregate/aggregator.js';
import { Partials } from '../aggregate/partials.js';
import type { PartialAggregate } from '../aggregate/pre-aggregation.js';
import { requireTimestamp } from '../event-time.js';
import { floorTo, type Periodic } from './assigners.js';

/**
 * A slice holds the records that count in the same run of windows, those that end from `firstEnd` to `lastEnd`.
 * Each record is aggregated once, into its slice, however many windows overlap there. A record that is too late for
 * some of its windows simply falls into a slice with a later `firstEnd`.
 */
export class Slice extends Partials {
  constructor(
    readonly firstEnd: number,
    readonly lastEnd: number,
    running?: RunningTotal,
    expected?: number,
  ) {
    super(running, expected);
  }
}

export interface SlicePartial extends PartialAggregate {
  readonly firstEnd: number;
  readonly lastEnd: number;
}

const NO_SLICE = new Slice(NaN, NaN);

export class Slices {
  /** By `firstEnd`. */
  readonly agenda = new Agenda<Slice>();
  watermark = -Infinity;
  /** Set by its owner. A float from the start, or V8 would discard the chain when a run makes it jump. */
  arrivals = NaN;
  /** Of partial aggregates, in all slices. */
  size = 0;
  /** The windows of the last record, and the times that lead to the same ones while the first is open. */
  firstEnd = NaN;
  lastEnd = NaN;
  from = NaN;
  to = NaN;
  /** Its slice, where `seek` found it. */
  current = NO_SLICE;
  /** The next new slice starts with room for as many keys as the last that left, as growing costs more than filling. */
  private expected = 0;

  constructor(
    private readonly windows: Periodic,
    private readonly running: RunningTotal | undefined,
  ) {}

  /** The end of the first window that is still open under that watermark. */
  firstOpenEnd(watermark: number): number {
    const { size, slide, offset } = this.windows;
    return Number.isFinite(watermark) ? floorTo(watermark + 1, offset + size, slide) + slide : watermark;
  }

  /** Whether a record has the same windows as the last one. */
  covers(timestamp: number, sentUnder: number): boolean {
    return timestamp >= this.from && timestamp < this.to && sentUnder < this.firstEnd - 1;
  }

  /** Finds the record's open windows. Says whether it has any. */
  locate(timestamp: number, watermark: number): boolean {
    const { size, slide, offset } = this.windows;
    const lastStart = floorTo(timestamp, offset, slide);
    const previousEnd = floorTo(timestamp, offset + size, slide);
    const firstEnd = Math.max(previousEnd + slide, this.firstOpenEnd(watermark));
    if (firstEnd > lastStart + size) return false;
    this.firstEnd = firstEnd;
    this.lastEnd = lastStart + size;
    this.from = firstEnd === previousEnd + slide ? Math.max(lastStart, previousEnd) : NaN;
    this.to = Math.min(lastStart, previousEnd) + slide;
    return true;
  }

  /** Makes the record's slice current. Says whether it has one. */
  seek(timestamp: number, watermark: number): boolean {
    if (!this.locate(timestamp, watermark)) return false;
    this.current = this.slice(this.firstEnd, this.lastEnd);
    return true;
  }

  slice(firstEnd: number, lastEnd: number): Slice {
    for (const slice of this.agenda.at(firstEnd)) if (slice.lastEnd === lastEnd) return slice;
    const slice = new Slice(firstEnd, lastEnd, this.running, this.expected);
    this.expected = 0;
    this.agenda.add(firstEnd, slice);
    return slice;
  }

  begin(slice: Slice, key: unknown, accumulator: unknown): void {
    slice.begin(key, accumulator);
    this.size++;
  }

  /** Removes the slices with the earliest `firstEnd`, and returns them in order of time. */
  takeNext(): Slice[] {
    const slices = this.agenda.takeNext().sort((a, b) => a.lastEnd - b.lastEnd);
    for (const { size } of slices) this.size -= size;
    this.expected = slices[0].size;
    this.current = NO_SLICE;
    this.from = NaN;
    return slices;
  }
}

export type TakeLate = (value: unknown, timestamp: number, watermark: number, key: unknown) => void;
export type FoldIntoSlice = (value: unknown, timestamp: number, key: unknown) => void;

const folding = specialize(
  { detachKey, requireTimestamp, ABSENT },
  ({ detachKey, requireTimestamp, ABSENT }) =>
    (
      slices: Slices,
      { first, add }: Aggregator,
      sentUnder: SentUnder,
      takeLate: TakeLate,
      begun?: (key: unknown) => void,
    ): FoldIntoSlice => {
      const seek = (value: unknown, timestamp: number, key: unknown): boolean => {
        requireTimestamp(timestamp, value);
        const watermark = Math.max(slices.watermark, sentUnder.watermark);
        if (slices.seek(timestamp, watermark)) return true;
        // Otherwise it lies in a gap between windows, and was never to be counted.
        if (timestamp <= watermark) takeLate(value, timestamp, watermark, key);
        return false;
      };
      return (value, timestamp, key) => {
        if (!slices.covers(timestamp, sentUnder.watermark) && !seek(value, timestamp, key)) return;
        const { current } = slices;
        const position = current.lookup.get(key);
        if (position !== ABSENT)
          return current.update(position, add(current.accumulatorAt(position), value, slices.arrivals++));
        slices.begin(current, detachKey(key), first(value, slices.arrivals++));
        begun?.(key);
      };
    },
);

/** `begun` is called after each new partial aggregate. */
export function createSliceFolder(
  slices: Slices,
  aggregator: Aggregator,
  sentUnder: SentUnder,
  takeLate: TakeLate,
  begun?: (key: unknown) => void,
): FoldIntoSlice {
  const { add, running } = aggregator;
  const fold = outOfLine(folding(slices, aggregator, sentUnder, takeLate, begun));
  // Written out is only the usual case: a key that the current slice has.
  return fusible(fold, (code, value, timestamp, key) => {
    const self = code.constant(slices);
    const foldSlowly = `${code.constant(fold)}(${value}, ${timestamp}, ${key});`;
    const foldAtPosition =
      running === undefined
        ? `current.update(position, ${code.constant(add)}(current.accumulatorAt(position), ${value}, ${self}.arrivals++));`
        : `if (current.addToTotal(position, ${code.constant(running.addendOf)}(${value}))) ${self}.arrivals++;
          else ${foldSlowly}`;
    return `
      const { current } = ${self};
      const inCurrent = ${timestamp} >= ${self}.from && ${timestamp} < ${self}.to &&
        ${code.constant(sentUnder)}.watermark < ${self}.firstEnd - 1;
      const position = inCurrent ? current.lookup.get(${key}) : ${ABSENT};
      if (position === ${ABSENT}) ${foldSlowly}
      else ${foldAtPosition}`;
  });
}
