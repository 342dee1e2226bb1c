import type { KeyId } from '../record/key.js';
import type { RoutedKey } from './strategy.js';
import { halveEach, Tallies } from './tallies.js';

/** A key is hot from a fifth of one receiver's fair share. */
const HOT_PART = 5;
/** With twice the counters that could be hot, a count is short by less than half the threshold. */
const COUNTERS_PER_RECEIVER = 2 * HOT_PART;
const FEWEST_COUNTERS = 1024;
/** Counts are halved when they reach this mean, so that a key that turns hot after hours is noticed as soon. */
const MEAN_BEFORE_HALVING = 100;
const HINTS = 4096;

/** Finds one sender's hot keys in bounded memory, with the SpaceSaving sketch of Metwally, Agrawal and El Abbadi. */
export class HotKeys {
  private readonly counterOf = new Map<KeyId, number>();
  /** By hash, the counter that was last found there, which spares most records the map. */
  private readonly hints = new Int32Array(HINTS);
  private readonly ids: KeyId[] = [];
  private readonly tallies: Tallies;
  /** What each counter held when its key took it over. */
  private readonly inherited: Float64Array;
  private readonly hotShare: number;
  private total = 0;

  constructor(receivers: number) {
    const size = Math.max(FEWEST_COUNTERS, COUNTERS_PER_RECEIVER * receivers);
    this.tallies = new Tallies(size);
    this.inherited = new Float64Array(size);
    this.hotShare = 1 / (HOT_PART * receivers);
  }

  /** Counts a record, and says whether its key is hot. */
  observe({ id, hash }: RoutedKey): boolean {
    if (this.total >= MEAN_BEFORE_HALVING * this.inherited.length) this.halve();
    this.total++;
    const hint = hash & (HINTS - 1);
    if (this.ids[this.hints[hint]] !== id) this.hints[hint] = this.counterOf.get(id) ?? this.admit(id);
    return this.isHot(this.tallies.add(this.hints[hint]));
  }

  /** The hot keys' shares of the records, largest first. */
  shares(): number[] {
    const shares: number[] = [];
    for (let counter = 0; counter < this.ids.length; counter++) {
      if (this.isHot(counter)) shares.push(this.certainCount(counter) / this.total);
    }
    return shares.sort((a, b) => b - a);
  }

  private certainCount(counter: number): number {
    return this.tallies.counts[counter] - this.inherited[counter];
  }

  /** One record is a large share of the first few, and says nothing. */
  private isHot(counter: number): boolean {
    const count = this.certainCount(counter);
    return count > 1 && count >= this.hotShare * this.total;
  }

  private admit(id: KeyId): number {
    const full = this.ids.length === this.inherited.length;
    const counter = full ? this.tallies.least() : this.ids.length;
    if (full) this.counterOf.delete(this.ids[counter]);
    this.ids[counter] = id;
    this.counterOf.set(id, counter);
    this.inherited[counter] = this.tallies.counts[counter];
    return counter;
  }

  private halve(): void {
    this.tallies.halve();
    halveEach(this.inherited);
    this.total = Math.floor(this.total / 2);
  }
}
