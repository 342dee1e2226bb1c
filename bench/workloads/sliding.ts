import { defineJob, SlidingEventTimeWindows } from 'millrace';
import { bucketOf, byBucket, event, type Shape } from '../data/events.js';
import { type Input, type Row, scaled, type Workload } from './workload.js';

export const WINDOW = 30_000;
export const SLIDE = 1000;

/** The amount in each of 1,000 buckets over the last 30 s, every second. */
export const job = defineJob(import.meta.url, (env, { records }: Input) =>
  env
    .generate(records, event)
    .assignTimestamps((e) => e.at)
    .keyBy(bucketOf)
    .window(SlidingEventTimeWindows.of(WINDOW, SLIDE))
    .sum('amount')
    .map((e) => [bucketOf(e), e.amount]),
);

interface Slices {
  /** The sum in the slice that is being filled. */
  open: number;
  /** The sums of the earlier slices of the window, as a ring, and their total. */
  closed: number[];
  total: number;
  lastUsed: number;
}

function fire(keys: Map<string | number, Slices>, slice: number, overlap: number, rows: Row[]): void {
  const position = slice % overlap;
  for (const [key, slices] of keys) {
    slices.total += slices.open - slices.closed[position];
    slices.closed[position] = slices.open;
    slices.open = 0;
    rows.push([key, slices.total]);
    if (slice - slices.lastUsed === overlap - 1) keys.delete(key);
  }
}

export function slidingLoop<T>(records: number, shape: Shape<T>, size = WINDOW): Row[] {
  const { create, keyOf, amountOf, timeOf } = shape;
  const overlap = size / SLIDE;
  const rows: Row[] = [];
  const keys = new Map<string | number, Slices>();
  let slice = 0;
  for (let index = 0; index < records; index++) {
    const record = create(index);
    while (timeOf(record) >= (slice + 1) * SLIDE) fire(keys, slice++, overlap, rows);
    const key = keyOf(record);
    let slices = keys.get(key);
    if (slices === undefined) {
      slices = { open: 0, closed: new Array<number>(overlap).fill(0), total: 0, lastUsed: slice };
      keys.set(key, slices);
    }
    slices.open += amountOf(record);
    slices.lastUsed = slice;
  }
  while (keys.size > 0) fire(keys, slice++, overlap, rows);
  return rows;
}

export const loop = ({ records }: Input): Row[] => slidingLoop(records, byBucket);

export const sliding: Workload = {
  name: 'sliding',
  module: import.meta.url,
  target: 0.7,
  expected: { rows: 129_000, sum: 146_486_917_890 },
  prepare: (scale) => scaled(10_000_000, scale),
};
