import { defineJob } from 'millrace';
import { type Event, event, mix } from '../data/events.js';
import { type Input, type Row, scaled, type Workload } from './workload.js';

export function rehash({ id }: Event): number {
  let hash = id;
  for (let round = 0; round < 500; round++) hash = mix(hash + round);
  return hash;
}

/** Two microseconds of computing for each event, and no shuffle. */
export const job = defineJob(import.meta.url, (env, { records }: Input) =>
  env
    .generate(records, event)
    .map(rehash)
    .filter((hash) => hash % 1000 === 0),
);

export function loop({ records }: Input): Row[] {
  const rows: Row[] = [];
  for (let index = 0; index < records; index++) {
    const hash = rehash(event(index));
    if (hash % 1000 === 0) rows.push(hash);
  }
  return rows;
}

export const heavy: Workload = {
  name: 'heavy',
  module: import.meta.url,
  target: 1.85,
  expected: { rows: 2029, sum: 2_219_591_359_000 },
  prepare: (scale) => scaled(2_000_000, scale),
};
