/** Values in order of time, those of one time in order of arrival. */
export class TimeBuffer {
  private times: number[];
  private values: unknown[];
  private start = 0;

  /** `entries` must be in order. */
  constructor(entries: readonly (readonly [time: number, value: unknown])[]) {
    this.times = entries.map(([time]) => time);
    this.values = entries.map(([, value]) => value);
  }

  insert(time: number, value: unknown): void {
    const { times, values } = this;
    if (times[times.length - 1] <= time) {
      times.push(time);
      values.push(value);
      return;
    }
    const position = this.firstFrom(time + 1);
    times.splice(position, 0, time);
    values.splice(position, 0, value);
  }

  /** Both bounds are inclusive. */
  visit(from: number, to: number, visit: (time: number, value: unknown) => void): void {
    const { times, values } = this;
    for (let at = this.firstFrom(from); at < times.length && times[at] <= to; at++) visit(times[at], values[at]);
  }

  /** Drops the values up to and including that time. Says whether none is left, which ends the buffer's use. */
  dropThrough(time: number): boolean {
    const { times, values } = this;
    while (this.start < times.length && times[this.start] <= time) values[this.start++] = undefined;
    if (this.start === times.length) return true;
    if (2 * this.start >= times.length) {
      this.times = times.slice(this.start);
      this.values = values.slice(this.start);
      this.start = 0;
    }
    return false;
  }

  private firstFrom(time: number): number {
    let low = this.start;
    for (let high = this.times.length; low < high;) {
      const middle = (low + high) >> 1;
      if (this.times[middle] < time) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
