/** Counters that can name a smallest one in constant time, amortised over the additions. */
export class Tallies {
  readonly counts: Float64Array;
  /** No counter is below this. */
  private level = 0;
  private cursor: number;

  /** Ties go to `start` and those after it, so that senders with few records need not all choose the same. */
  constructor(size: number, start: number = 0) {
    this.counts = new Float64Array(size);
    this.cursor = start % size;
  }

  /** Gives `index` back. */
  add(index: number): number {
    this.counts[index]++;
    return index;
  }

  /** A lap that finds nothing raises the level by one, which `size` additions have paid for. */
  least(): number {
    const { counts } = this;
    for (let { cursor } = this; ; this.level++) {
      for (let step = 0; step < counts.length; step++) {
        if (counts[cursor] <= this.level) return (this.cursor = cursor);
        if (++cursor === counts.length) cursor = 0;
      }
    }
  }

  halve(): void {
    halveEach(this.counts);
    this.level = Math.floor(this.level / 2);
  }
}

export function halveEach(counts: Float64Array): void {
  for (let index = 0; index < counts.length; index++) counts[index] = Math.floor(counts[index] / 2);
}
