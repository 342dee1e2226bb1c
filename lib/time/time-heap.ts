/** A binary min-heap of times. */
export class TimeHeap {
  /** Of floats from the start: V8 discards the code that reads an array when it changes its kind. */
  private times: number[] = [NaN].slice(1);

  get size(): number {
    return this.times.length;
  }

  /** `undefined` when empty, as `Infinity` is a time too. */
  peek(): number | undefined {
    return this.times.length === 0 ? undefined : this.times[0];
  }

  push(time: number): void {
    const { times } = this;
    let at = times.length;
    for (let parent = (at - 1) >> 1; at > 0 && times[parent] > time; at = parent, parent = (at - 1) >> 1) {
      times[at] = times[parent];
    }
    times[at] = time;
  }

  pop(): void {
    const { times } = this;
    const last = times.pop() as number;
    if (times.length === 0) return;
    let at = 0;
    for (let child = 1; child < times.length; at = child, child = 2 * at + 1) {
      if (child + 1 < times.length && times[child + 1] < times[child]) child++;
      if (times[child] >= last) break;
      times[at] = times[child];
    }
    times[at] = last;
  }

  reset(times: Iterable<number>): void {
    this.times = [...times].sort((a, b) => a - b);
  }
}
