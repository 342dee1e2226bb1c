import { setTimeout } from 'node:timers/promises';
import { associative, defineJob, Partitioning, SlidingEventTimeWindows, TumblingEventTimeWindows } from 'millrace';

const sample = ['key-1', 'key-3', 'key-3', 'key-7'];

export const WHOLE = {
  range: Partitioning.range(sample),
  ring: Partitioning.ring(),
  jump: Partitioning.jump(),
  byLength: {
    name: 'by-length',
    keys: 'whole',
    createRoute:
      ({ receivers }) =>
      ({ value }) =>
        value.length % receivers,
  },
};

export const SPLIT = {
  twoChoices: Partitioning.twoChoices(),
  dChoices: Partitioning.dChoices(),
  wChoices: Partitioning.wChoices(),
  localGlobal: Partitioning.localGlobal(),
};

const BROKEN = { name: 'broken', keys: 'split', createRoute: (context) => () => context.receivers };
const STRATEGIES = { ...WHOLE, ...SPLIT, broken: BROKEN };

/** Half have one key, and every seventh is far enough behind to be late. */
function event(id) {
  return { id, key: `key-${id % 2 === 0 ? 0 : (id * id) % 23}`, amount: id % 10, at: id % 7 === 0 ? id - 250 : id };
}

const tumbling = (keyed) => keyed.window(TumblingEventTimeWindows.of(100));
const summary = (key, { start }, result) => [key, start, result];
const larger = (a, b) => (b.id > a.id ? b : a);
const total = {
  createAccumulator: () => ({ count: 0, amount: 0 }),
  add: ({ amount }, sums) => ({ count: sums.count + 1, amount: sums.amount + amount }),
  getResult: (sums) => sums,
};
const merging = { ...total, merge: (a, b) => ({ count: a.count + b.count, amount: a.amount + b.amount }) };

const OPERATORS = {
  aggregate: (keyed) => tumbling(keyed).aggregate(merging, summary),
  sliding: (keyed) => keyed.window(SlidingEventTimeWindows.of(300, 100)).aggregate(merging, summary),
  reduce: (keyed) => tumbling(keyed).reduce(associative(larger), summary),
  maxBy: (keyed) => tumbling(keyed).maxBy('id'),
  rolling: (keyed) => keyed.sum('amount').project('key', 'amount'),
  process: (keyed) =>
    keyed.process((_, ctx, out) => {
      const seen = ctx.valueState('seen');
      seen.update((seen.value() ?? 0) + 1);
      out.collect([ctx.key, seen.value()]);
    }),
  noMerge: (keyed) => tumbling(keyed).aggregate(total),
  plainReduce: (keyed) => tumbling(keyed).reduce((a) => a),
  apply: (keyed) => tumbling(keyed).apply(() => {}),
};

export const keyed = defineJob(import.meta.url, (env, { strategy, operator, senders }) => {
  const events = env.generate(3000, event);
  if (senders) events.setParallelism(senders);
  const stamped = events.assignTimestamps(({ at }) => at);
  return OPERATORS[operator](stamped.keyBy('key', { strategy: STRATEGIES[strategy] }));
});

/** When `slow`, it stalls partway, at records that take long enough for a savepoint to come first. */
export const slowable = defineJob(import.meta.url, (env, { strategy, slow }) =>
  env
    .generate(3000, event)
    .mapAsync((value) => (slow && value.id > 200 ? setTimeout(10, value) : value), { capacity: 1 })
    .keyBy('key', { strategy: STRATEGIES[strategy] })
    .sum('amount')
    .project('key', 'amount'),
);

export const joined = defineJob(import.meta.url, (env, { strategy }) => {
  const side = (parity) =>
    env
      .generate(300, (index) => event(2 * index + parity))
      .assignTimestamps(({ id }) => id)
      .keyBy(({ id }) => `key-${id % 5}`, { strategy: strategy && Partitioning[strategy]() });
  return side(0)
    .intervalJoin(side(1))
    .between(-10, 10)
    .process((left, right, _, out) => out.collect([left.id, right.id]));
});

/** Subtask 0 waits on each record, so its queue is the longer whatever the machine does. */
export const laggard = defineJob(import.meta.url, (env) => {
  env
    .fromSequence(1, 3000)
    .setParallelism(1)
    .partitionBy(Partitioning.adaptive())
    .addSink((_, { subtaskIndex }) => (subtaskIndex === 0 ? setTimeout(2) : undefined))
    .name('sink');
});
