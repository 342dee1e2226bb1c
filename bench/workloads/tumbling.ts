import { defineJob, TumblingEventTimeWindows } from 'millrace';
import { bucketOf, byBucket, event, type Shape } from '../data/events.js';
import { type Input, type Row, scaled, type Workload } from './workload.js';

export const WINDOW = 10_000;

/** The amount of the views in each of 1,000 buckets, in 10 s windows. */
export const job = defineJob(import.meta.url, (env, { records }: Input) =>
  env
    .generate(records, event)
    .filter((e) => e.kind === 'view')
    .assignTimestamps((e) => e.at)
    .keyBy(bucketOf)
    .window(TumblingEventTimeWindows.of(WINDOW))
    .sum('amount')
    .map((e) => [bucketOf(e), e.amount]),
);

/** Sums by key for input in time order, where only one window is ever open. */
export class TumblingSums {
  private readonly rows: Row[] = [];
  private readonly open = new Map<string | number, { sum: number }>();
  private end = 0;

  constructor(private readonly size: number) {}

  add(key: string | number, at: number, amount: number): void {
    if (at >= this.end) {
      this.fire();
      this.end = at - (at % this.size) + this.size;
    }
    const entry = this.open.get(key);
    if (entry === undefined) this.open.set(key, { sum: amount });
    else entry.sum += amount;
  }

  /** Closes the open window and returns every row so far. */
  fire(): Row[] {
    for (const [key, { sum }] of this.open) this.rows.push([key, sum]);
    this.open.clear();
    return this.rows;
  }
}

export function tumblingLoop<T>(records: number, { create, keyOf, kindOf, amountOf, timeOf }: Shape<T>): Row[] {
  const sums = new TumblingSums(WINDOW);
  for (let index = 0; index < records; index++) {
    const record = create(index);
    if (kindOf(record) === 'view') sums.add(keyOf(record), timeOf(record), amountOf(record));
  }
  return sums.fire();
}

export const loop = ({ records }: Input): Row[] => tumblingLoop(records, byBucket);

export const tumbling: Workload = {
  name: 'tumbling',
  module: import.meta.url,
  target: 0.8,
  expected: { rows: 40_000, sum: 6_510_809_414 },
  prepare: (scale) => scaled(40_000_000, scale),
};
