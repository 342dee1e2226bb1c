import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { defineJob, Partitioning, type PartitioningReport, type RunOptions, TumblingEventTimeWindows } from 'millrace';
import { mix } from '../data/events.js';
import type { Input, Row } from '../workloads/workload.js';

const pathTo = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));
export const FLIGHTS = pathTo('../../../node_modules/vega-datasets/data/flights-3m.parquet');

interface HotKeyInput extends Input {
  /** Rounds of hashing that the aggregate does for each record. */
  steps: number;
}

function costly(id: number, steps: number): number {
  let hash = id;
  for (let step = 0; step < steps; step++) hash = mix(hash + step);
  return hash % 1000;
}

const hotKey = defineJob(import.meta.url, (env, { records, steps, split }: HotKeyInput & { split: boolean }) =>
  env
    .generate(records, (id) => ({ id, key: mix(id) % 10 === 0 ? `key-${id % 1000}` : 'hot' }))
    .assignTimestamps(({ id }) => id)
    .keyBy('key', { strategy: split ? Partitioning.wChoices() : Partitioning.hash() })
    .window(TumblingEventTimeWindows.of(Math.ceil(records / 5)))
    .aggregate(
      {
        createAccumulator: () => 0,
        add: ({ id }, total) => total + costly(id, steps),
        merge: (a, b) => a + b,
        getResult: (total) => total,
      },
      (key, { start }, total): Row => [`${key} ${start}`, total],
    ),
);

/** The engine's own pre-aggregation is local-global, and would hide the skew. */
export const hashed = (input: HotKeyInput, options?: RunOptions): Promise<Row[]> =>
  hotKey.collect({ ...input, split: false }, { ...options, preAggregate: false });

export const split = (input: HotKeyInput, options?: RunOptions): Promise<Row[]> =>
  hotKey.collect({ ...input, split: true }, options);

const node = (...args: string[]): string => execFileSync(process.execPath, args, { encoding: 'utf8' });

export function compareFlights(): PartitioningReport {
  const flags = ['--key', 'origin', '--workers', '2,8,64', '--json'];
  return JSON.parse(node(pathTo('../../lib/cli/main.js'), 'partitions', FLIGHTS, ...flags)) as PartitioningReport;
}

/** Both are whole processes, as a user would time them, and give the number of flights. */
export const command = (): Row[] => [compareFlights().keys.records];
export const column = (): Row[] => [Number(node(pathTo('read-column.js'), FLIGHTS, 'origin'))];
