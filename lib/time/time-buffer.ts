/** Values in order of time, those of one time in order of arrival. Positions hold until the next change. */
export class TimeBuffer {
  /** Time and value in turn: most buffers are tiny, and a second array would double them. */
  private items: unknown[];
  private start = 0;

  constructor(time: number, value: unknown) {
    this.items = [time, value];
  }

  get end(): number {
    return this.items.length >> 1;
  }

  get latest(): number {
    return this.timeAt(this.end - 1);
  }

  timeAt(position: number): number {
    return this.items[2 * position] as number;
  }

  valueAt(position: number): unknown {
    return this.items[2 * position + 1];
  }

  /** The position of the first value at that time or later. */
  firstFrom(time: number): number {
    let low = this.start;
    for (let high = this.end; low < high;) {
      const middle = (low + high) >> 1;
      if (this.timeAt(middle) < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  insert(time: number, value: unknown): void {
    if (this.latest <= time) this.items.push(time, value);
    else this.items.splice(2 * this.firstFrom(time + 1), 0, time, value);
  }

  /** Drops the values up to and including that time. Says whether none is left, which ends the buffer's use. */
  dropThrough(time: number): boolean {
    const { end } = this;
    while (this.start < end && this.timeAt(this.start) <= time) this.items[2 * this.start++ + 1] = undefined;
    if (this.start === end) return true;
    if (this.start >= 8 && 2 * this.start >= end) {
      this.items = this.items.slice(2 * this.start);
      this.start = 0;
    }
    return false;
  }

  entries(): [time: number, value: unknown][] {
    const { start } = this;
    return Array.from({ length: this.end - start }, (_, at) => [this.timeAt(start + at), this.valueAt(start + at)]);
  }
}
