// Jobs for the property tests. Every function here changes whatever it is given, which must never show in a result.
import * as m from 'millrace';

const toRecord = ([id, key, time, value]) => ({ id, key, time, value, trail: [id] });

function spoil(record) {
  Object.assign(record, { id: -1, key: 'spoilt', value: NaN }).trail.push(-1);
}

/** Passes on a copy and ruins the original, to expose anything that the operator before still shares with it. */
const spoiling = (stream) =>
  stream.process((value, ctx, out) => {
    out.collect({ at: ctx.timestamp, result: structuredClone(value) });
    if (value.trail) spoil(value);
  });

/** One sender for each list of events, each with its own watermark. */
function source(env, senders, { delay, via }) {
  const strategy = m.WatermarkStrategy.forBoundedOutOfOrderness(delay).withTimestampAssigner(({ time }) => time);
  const timed = (stream) => stream.assignTimestampsAndWatermarks(strategy);
  if (via === 'union') {
    const [first, ...others] = senders.map((events) => timed(env.fromCollection(events.map(toRecord))));
    return first.union(...others);
  }
  const stream = timed(env.addSource((ctx) => senders[ctx.subtaskIndex].map(toRecord)).setParallelism(senders.length));
  if (via === 'rebalance') return stream.rebalance().map((record) => record);
  if (via === 'flatMap') return stream.shuffle().flatMap((record) => [record]);
  return via === 'mapAsync' ? stream.rebalance().mapAsync(async (record) => record, { capacity: 3 }) : stream;
}

function absorb(a, b, value = a.value + b.value) {
  Object.assign(a, { value }).trail.push(...b.trail);
  spoil(b);
  return a;
}

function absorbInAnyOrder(a, b) {
  Object.assign(a, { id: Math.min(a.id, b.id), time: Math.min(a.time, b.time) });
  absorb(a, b).trail.sort((x, y) => x - y);
  return a;
}

const createTotal = () => ({ value: 0, trail: [] });
const mean = {
  createAccumulator: createTotal,
  add: (record, total) => absorb(Object.assign(total, { key: record.key }), record),
  merge: absorb,
  getResult(total) {
    total.value /= total.trail.sort((x, y) => x - y).length;
    return total;
  },
};

const functions = {
  sum: (stream) => stream.sum('value'),
  min: (stream) => stream.min('value'),
  max: (stream) => stream.max('value'),
  minBy: (stream) => stream.minBy('value'),
  maxBy: (stream) => stream.maxBy('value'),
  minByLast: (stream) => stream.minBy('value', false),
  maxByLast: (stream) => stream.maxBy('value', false),
  reduce: (stream) => stream.reduce((a, b) => absorb(a, b, (a.value * 3 + b.value) % 1009)),
  associative: (stream) => stream.reduce(m.associative((a, b) => absorb(a, b))),
  commutative: (stream) => stream.reduce(m.associative(absorbInAnyOrder, { commutative: true })),
  fold: (stream) => stream.fold(createTotal(), (total, record) => mean.add(record, total)),
  aggregate: (stream) => stream.aggregate(mean),
  apply: (stream) =>
    stream.apply((key, { start }, records, out) => {
      out.collect({ key: key.pop(), start, ids: records.map(({ id }) => id) });
      records.splice(0).forEach(spoil);
    }),
};

function assignerOf({ size, slide, offset, gap }) {
  if (gap === 'dynamic') return m.EventTimeSessionWindows.withDynamicGap(({ value }) => 3 * value + 7);
  if (gap !== undefined) return m.EventTimeSessionWindows.withGap(gap);
  return slide === size
    ? m.TumblingEventTimeWindows.of(size, offset)
    : m.SlidingEventTimeWindows.of(size, slide, offset);
}

/** The late side output is optional because it rules out pre-aggregation. */
export const windows = m.defineJob(import.meta.url, (env, spec) => {
  const tag = new m.OutputTag('late');
  const windowed = source(env, spec.senders, spec).keyBy(['key']).window(assignerOf(spec.windows));
  // Naming a trigger, even the default one, selects the general operator.
  if (spec.general) windowed.trigger(m.EventTimeTrigger.create());
  if (spec.lateness) windowed.allowedLateness(spec.lateness);
  if (spec.sideOutput) windowed.sideOutputLateData(tag);
  const results = functions[spec.fn](windowed);
  return { rows: spoiling(results), late: results.getSideOutput(tag).map(({ id }) => id) };
});

export const rolling = m.defineJob(import.meta.url, (env, spec) => ({
  rows: spoiling(functions[spec.fn](source(env, spec.senders, spec).keyBy('key'))),
}));

export const intervalJoin = m.defineJob(import.meta.url, (env, spec) => {
  const tag = new m.OutputTag('late');
  const [left, right] = [spec.left, spec.right].map((senders) => source(env, senders, spec).keyBy('key'));
  const rows = left
    .intervalJoin(right)
    .between(spec.lower, spec.lower + spec.width)
    .lowerBoundExclusive(spec.lowerExclusive)
    .upperBoundExclusive(spec.upperExclusive)
    .sideOutputLeftLateData(tag)
    .sideOutputRightLateData(tag)
    .process((a, b, ctx, out) => {
      out.collect([ctx.key, a.trail.join(), b.trail.join(), ctx.leftTimestamp, ctx.rightTimestamp, ctx.timestamp]);
      [a, b].forEach(spoil);
    });
  return { rows, late: rows.getSideOutput(tag).map(({ id }) => id) };
});

export const windowJoin = m.defineJob(import.meta.url, (env, spec) => {
  const [left, right] = [spec.left, spec.right].map((senders) => source(env, senders, spec));
  const rows = left
    .join(right)
    .where('key')
    .equalTo('key')
    .window(assignerOf(spec.windows))
    .apply((a, b) => {
      const pair = [a.trail.join(), b.trail.join()];
      [a, b].forEach(spoil);
      return pair;
    });
  return { rows: spoiling(rows) };
});
