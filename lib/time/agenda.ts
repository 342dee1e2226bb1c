import { TimeHeap } from './time-heap.js';

/** Things to do at given times, with no object for each entry. Nothing can be withdrawn; see `Timers` for that. */
export class Agenda<Item> {
  private readonly heap = new TimeHeap();
  private readonly buckets = new Map<number, Item[]>();
  /** Consecutive entries tend to share their time. */
  private recentTime = NaN;
  private recent: Item[] = [];

  get next(): number | undefined {
    return this.heap.peek();
  }

  at(time: number): readonly Item[] {
    return this.buckets.get(time) ?? [];
  }

  add(time: number, item: Item): void {
    if (time !== this.recentTime) {
      let bucket = this.buckets.get(time);
      if (bucket === undefined) {
        this.buckets.set(time, (bucket = []));
        this.heap.push(time);
      }
      this.recentTime = time;
      this.recent = bucket;
    }
    this.recent.push(item);
  }

  /** Removes and returns the items of the earliest time, in the order in which they were added. */
  takeNext(): Item[] {
    const time = this.heap.peek() as number;
    const bucket = this.buckets.get(time) as Item[];
    this.heap.pop();
    this.buckets.delete(time);
    if (time === this.recentTime) [this.recentTime, this.recent] = [NaN, []];
    return bucket;
  }

  *[Symbol.iterator](): Generator<Item> {
    for (const bucket of this.buckets.values()) yield* bucket;
  }
}
