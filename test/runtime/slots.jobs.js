import { isMainThread } from 'node:worker_threads';
import { defineJob } from 'millrace';

export const threeChains = defineJob(import.meta.url, (env, { group = 'default' } = {}) =>
  env
    .fromSequence(1, 100)
    .rebalance()
    .map((value) => value)
    .rebalance()
    .map(() => isMainThread)
    .slotSharingGroup(group),
);

export const counting = defineJob(import.meta.url, (env) => {
  let seen = 0;
  return env.fromSequence(1, 12).map(() => ++seen);
});

export const reusing = defineJob(import.meta.url, (env, { chained }) => {
  if (!chained) env.disableOperatorChaining();
  const reused = { total: 0 };
  return env
    .fromSequence(1, 4)
    .map((value) => Object.assign(reused, { total: reused.total + value }))
    .map((record) => Object.assign(record, { total: -record.total }));
});

/** One branch keeps its thread busy for ever, and the other has one record. */
export const busyAndQuiet = defineJob(import.meta.url, (env, { events }) => {
  env.generate(Infinity, (index) => index).addSink(() => {});
  return env
    .fromFeed(events)
    .keyBy((value) => value)
    .mapAsync((value) => new Promise((resolve) => setTimeout(resolve, 1, value)));
});
