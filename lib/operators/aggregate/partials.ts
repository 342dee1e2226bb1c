import { KeyLookup } from '../../record/key-lookup.js';

/** An accumulator for each key, in the order in which the keys came. The arrays go by position, which `lookup` gives. */
export class Partials {
  readonly lookup = new KeyLookup();
  readonly keys: unknown[] = [];
  readonly accumulators: unknown[] = [];
  /** Of the records in each. */
  readonly counts: number[] = [];

  get size(): number {
    return this.keys.length;
  }

  /** For a key that it does not have, and that it may keep. */
  begin(key: unknown, accumulator: unknown): void {
    this.lookup.add(key, this.keys.length);
    this.keys.push(key);
    this.accumulators.push(accumulator);
    this.counts.push(1);
  }

  /** After one more record has gone into the accumulator. */
  update(position: number, accumulator: unknown): void {
    // Most are changed in place, and a store would cost a write barrier.
    if (typeof accumulator !== 'object' || accumulator !== this.accumulators[position])
      this.accumulators[position] = accumulator;
    this.counts[position]++;
  }
}
