import * as m from 'millrace';

export const GROUPINGS = {
  rolling: (keyed) => keyed,
  tumbling: (keyed) => keyed.window(m.TumblingEventTimeWindows.of(1000)),
  sliding: (keyed) => keyed.window(m.SlidingEventTimeWindows.of(2000, 1000)),
  sessions: (keyed) => keyed.window(m.EventTimeSessionWindows.withGap(1000)),
};

/** One key for each list of amounts, whose records all fall into the same windows. */
export const sums = m.defineJob(import.meta.url, (env, { grouping, lists }) => {
  const records = lists.flatMap((amounts, key) => amounts.map((amount, at) => ({ key, at, amount })));
  const timed = env.fromCollection(records).assignTimestamps(({ at }) => at);
  return GROUPINGS[grouping](timed.setParallelism(1).keyBy('key')).sum('amount');
});

/** One sender for each list of keys. */
export const fromSenders = m.defineJob(import.meta.url, (env, { grouping, senders }) => {
  const recordsOf = ({ subtaskIndex: sender }) => senders[sender].map((key) => ({ key, sender, amount: 1 }));
  const timed = env
    .addSource(recordsOf)
    .setParallelism(senders.length)
    .assignTimestamps(() => 0);
  return GROUPINGS[grouping](timed.keyBy('key')).sum('amount');
});

export const frozen = m.defineJob(import.meta.url, (env, { grouping }) => {
  const records = env.generate(4, (at) => Object.freeze({ key: 0, at, amount: 1 }));
  return GROUPINGS[grouping](records.assignTimestamps(({ at }) => at).keyBy('key')).sum('amount');
});
