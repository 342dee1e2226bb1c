import { defineJob, Partitioning, TumblingEventTimeWindows } from 'millrace';
import { gatedSources } from './gates.js';

/** More than one chunk of a snapshot for each subtask, in every type of key. */
export const KEY_COUNT = 15_000;
const SPELLINGS = [(n) => n, (n) => `key ${n}\ud800`, (n) => BigInt(n), (n) => new Date(n), (n) => [n, { odd: true }]];

/** Each key comes twice, and the result is how often it was seen. */
export const manyKeys = defineJob(import.meta.url, (env, { upTo, strategy }) =>
  gatedSources(
    env,
    upTo,
  )(Array.from({ length: 2 * KEY_COUNT }, (_, n) => [n % KEY_COUNT, 1]))
    .assignTimestamps(() => 0)
    .keyBy(([n]) => SPELLINGS[n % SPELLINGS.length](n), { strategy: Partitioning[strategy]() })
    .window(TumblingEventTimeWindows.of(1000))
    .sum(1)
    .uid('counts')
    .map(([, count]) => count),
);

/** It crawls until `hurried[0]` is set, so that it cannot end before a stop that comes late. */
export const parquetRows = defineJob(import.meta.url, (env, { path, hurried }) =>
  env.readParquet(path).map(({ n }) => (n % 5 === 0 && Atomics.wait(hurried, 0, 0, 1), n)),
);
