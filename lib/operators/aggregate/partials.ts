import { KeyLookup } from '../../record/key-lookup.js';
import { doubled } from '../../record/key-space.js';
import type { RunningTotal } from './aggregator.js';

/** Of `numbers`. A sum's total is here rather than in its accumulator, unless this has NaN. */
const NUMBERS = 2;
const TOTAL = 0;
const COUNT = 1;

/** An accumulator for each key, by position in the order in which the keys came. `lookup` gives the position. */
export class Partials {
  readonly lookup = new KeyLookup();
  readonly keys: unknown[] = [];
  private readonly accumulators: unknown[] = [];
  private numbers = new Float64Array(4 * NUMBERS);

  constructor(private readonly running: RunningTotal | undefined) {}

  get size(): number {
    return this.keys.length;
  }

  /** Of the values that went into it: records, or at a receiver partial aggregates. */
  countAt(position: number): number {
    return this.numbers[position * NUMBERS + COUNT];
  }

  accumulatorAt(position: number): unknown {
    const total = this.numbers[position * NUMBERS + TOTAL];
    if (total === total) this.running?.setTotal(this.accumulators[position], total);
    return this.accumulators[position];
  }

  /** For a key that it does not have, and that it may keep. */
  begin(key: unknown, accumulator: unknown): void {
    const position = this.lookup.add(key, this.keys.length);
    this.keys.push(key);
    if (position * NUMBERS === this.numbers.length) this.numbers = doubled(this.numbers);
    this.update(position, accumulator);
  }

  /** After one more value has gone into the accumulator. */
  update(position: number, accumulator: unknown): void {
    this.accumulators[position] = accumulator;
    this.numbers[position * NUMBERS + TOTAL] = this.running?.totalOf(accumulator) ?? NaN;
    this.numbers[position * NUMBERS + COUNT]++;
  }

  /** False, with nothing changed, if the total would be NaN: the aggregator must then add the record. */
  addToTotal(position: number, addend: number): boolean {
    const { numbers } = this;
    const row = position * NUMBERS;
    const total = numbers[row + TOTAL] + addend;
    if (total !== total) return false;
    numbers[row + TOTAL] = total;
    numbers[row + COUNT]++;
    return true;
  }
}
