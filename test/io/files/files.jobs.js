import { setTimeout } from 'node:timers/promises';
import { defineJob, OutputTag, TumblingEventTimeWindows } from 'millrace';

export const read = defineJob(import.meta.url, (env, { method, paths, options }) => env[method](paths, options));

export const readWithBad = defineJob(import.meta.url, (env, { method, paths, options }) => {
  const tag = new OutputTag('bad');
  const good = env[method](paths, { ...options, onBadRecord: tag });
  return { good, bad: good.getSideOutput(tag) };
});

export const write = defineJob(import.meta.url, (env, { method, records, folder, options, failAt }) => {
  const checked = env
    .fromCollection(records)
    .rebalance()
    .map((record) => {
      if (failAt !== undefined && record === failAt) throw new Error('a planned failure');
      return record;
    });
  checked[method](folder, options);
});

export const writeFeed = defineJob(import.meta.url, (env, { records, folder }) => {
  env.fromFeed(records).writeJsonLines(folder);
});

export const writeTwice = defineJob(import.meta.url, (env, { folder }) => {
  env.fromElements(1).writeJsonLines(folder);
  env.fromElements(2).writeJsonLines(folder);
});

export const countBySecond = defineJob(import.meta.url, (env, { paths, options }) =>
  env
    .readJsonLines(paths, options)
    .assignTimestamps(({ at }) => at)
    .map(({ at }) => ({ second: Math.floor(at / 1000), count: 1 }))
    .keyBy('second')
    .window(TumblingEventTimeWindows.of(1000))
    .sum('count'),
);

/** Slow enough to be stopped partway, and from `slowFrom` on even by a stop that comes late. */
export const copy = defineJob(import.meta.url, (env, { paths, folder, slowFrom = Infinity }) => {
  env
    .readCsv(paths, { columns: { id: 'number' }, splitBytes: 500 })
    .mapAsync(({ id }) => setTimeout(id < slowFrom ? 1 : 100, id), { capacity: 4 })
    .writeJsonLines(folder);
});

export const copyFollowed = defineJob(import.meta.url, (env, { input, output }) => {
  env
    .readJsonLines(input, { follow: true })
    .map(({ id }) => id)
    .writeJsonLines(output);
});
