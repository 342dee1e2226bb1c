import type { Aggregator } from '../aggregate/aggregator.js';

type Combine = Aggregator['combine'];

/**
 * The slices of one key that are in the current window, with their total at a constant cost a slide, amortised.
 * Older slices each hold the total from themselves to the split, so one can leave without being subtracted; newer
 * ones share a single running total. When the older ones run out, the newer ones become them.
 */
export class SlidingQueue {
  private ends: number[] = [];
  private accumulators: unknown[] = [];
  private totalsToSplit: unknown[] = [];
  private totalFromSplit: unknown = undefined;
  private head = 0;

  constructor(readonly key: unknown) {}

  get length(): number {
    return this.ends.length - this.head;
  }

  /** `lastEnd` is the end of the last window that the slice is in. */
  add(lastEnd: number, accumulator: unknown, combine: Combine): void {
    const { ends, accumulators, totalsToSplit } = this;
    const split = totalsToSplit.length;
    let at = ends.length;
    while (at > this.head && ends[at - 1] > lastEnd) at--;
    if (at >= split && (at > split || at === this.head || ends[at - 1] !== lastEnd)) {
      this.totalFromSplit = ends.length === split ? accumulator : combine(this.totalFromSplit, accumulator);
    }
    if (at > this.head && ends[at - 1] === lastEnd) {
      accumulators[--at] = combine(accumulators[at], accumulator);
    } else if (at === ends.length) {
      ends.push(lastEnd);
      accumulators.push(accumulator);
    } else {
      ends.splice(at, 0, lastEnd);
      accumulators.splice(at, 0, accumulator);
      if (at < split) totalsToSplit.splice(at, 0, undefined);
    }
    if (at < split) this.retotal(at, combine);
  }

  /** The queue goes on using it. */
  total(combine: Combine): unknown {
    const split = this.totalsToSplit.length;
    if (this.head === split) return this.totalFromSplit;
    const older = this.totalsToSplit[this.head];
    return split === this.ends.length ? older : combine(older, this.totalFromSplit);
  }

  /** Drops the slice whose last window ends there, if there is one. */
  leave(end: number, combine: Combine): void {
    if (this.ends[this.head] !== end) return;
    if (this.head < this.totalsToSplit.length) {
      this.accumulators[this.head] = this.totalsToSplit[this.head] = undefined;
      this.head++;
      return;
    }
    this.ends = this.ends.slice(this.head + 1);
    this.accumulators = this.accumulators.slice(this.head + 1);
    this.totalsToSplit = new Array<unknown>(this.ends.length);
    this.totalFromSplit = undefined;
    this.head = 0;
    this.retotal(this.ends.length - 1, combine);
  }

  *[Symbol.iterator](): Generator<[lastEnd: number, accumulator: unknown]> {
    for (let at = this.head; at < this.ends.length; at++) yield [this.ends[at], this.accumulators[at]];
  }

  private retotal(from: number, combine: Combine): void {
    const { accumulators, totalsToSplit } = this;
    for (let at = from; at >= this.head; at--) {
      totalsToSplit[at] =
        at + 1 === totalsToSplit.length ? accumulators[at] : combine(accumulators[at], totalsToSplit[at + 1]);
    }
  }
}
