import * as m from 'millrace';

const tumbling = m.TumblingEventTimeWindows.of(500);
const sessions = m.EventTimeSessionWindows.withGap(40);
const idsOf = (events) => events.map(({ id }) => id).join();
const listed = (key, window, events, out) => out.collect([key, window.start, idsOf(events)]);
const side = new m.OutputTag('side');

/** Not record data, so no checkpoint could hold it. */
class Trail {
  ids = [];
}

function tally(ctx, amount) {
  const state = ctx.valueState('tally');
  state.update((state.value() ?? 0) + amount);
  ctx.registerEventTimeTimer(Infinity);
}

/** Each gives rows that start with their key, so that each key's order can be compared. */
export const SHAPES = {
  apply: (keyed) => keyed.window(tumbling).apply(listed),
  slidingApply: (keyed) => keyed.window(m.SlidingEventTimeWindows.of(600, 200)).apply(listed),
  sessions: (keyed) => keyed.window(sessions).apply(listed),
  sessionSums: (keyed) => asRows(keyed.window(sessions).sum('amount')),
  slidingSums: (keyed) => asRows(keyed.window(m.SlidingEventTimeWindows.of(600, 200)).sum('amount')),
  rollingSums: (keyed) => asRows(keyed.sum('amount')),
  countWindows: (keyed) => keyed.countWindow(7, 3).apply((key, _, events, out) => out.collect([key, idsOf(events)])),
  windowState: (keyed) =>
    keyed
      .window(tumbling)
      .allowedLateness(10)
      .process((key, ctx, events, out) => {
        const count = ctx.globalState('count');
        count.update((count.value() ?? 0) + events.length);
        out.collect([key, count.value()]);
      }),
  windowJoin: (keyed, events) =>
    events
      .join(events.filter(({ id }) => id % 50 === 0))
      .where('key')
      .equalTo('key')
      .window(tumbling)
      .apply((left, right) => [left.key, left.id, right.id]),
  // Which record completes a pair depends on timing, so each pair is a key of its own.
  intervalJoin: (keyed, events) =>
    keyed
      .intervalJoin(events.filter(({ id }) => id % 5 === 0).keyBy('key'))
      .between(-30, 30)
      .process((left, right, ctx, out) => out.collect([[left.id, right.id], ctx.key, ctx.timestamp])),
  outerJoin: (keyed, events) =>
    keyed
      .intervalJoin(events.filter(({ id }) => id % 5 === 0).keyBy('key'))
      .between(10, 30)
      .outer('full')
      .process((left, right, ctx, out) => out.collect([[left?.id ?? -1, right?.id ?? -1], ctx.key])),
  temporalJoin: (keyed, events) =>
    keyed
      .temporalJoin(events.filter(({ id }) => id % 5 === 0).keyBy('key'))
      .process((value, version, ctx, out) => out.collect([ctx.key, value.id, version?.id])),
  distinct: (keyed) => asRows(keyed.sortByTime().distinct({ ttlMs: 100, time: 'event' })),
  process(keyed) {
    let trail;
    const main = keyed.process({
      open: (ctx) => void (trail = ctx.valueState('trail')),
      processElement({ id, time }, ctx) {
        trail.update(trail.value() ?? new Trail());
        trail.value().ids.push(id);
        ctx.mapState('times', m.Time.hours(1)).put(time % 7, id);
        if (id % 9 === 0) ctx.registerEventTimeTimer(time);
        if (id % 4 === 0) ctx.output(side, [['side', ctx.key], id]);
      },
      onTimer(time, ctx, out) {
        out.collect([ctx.key, time, trail.value().ids.slice(-3), ctx.mapState('times', m.Time.hours(1)).get(3)]);
      },
    });
    return main.union(main.getSideOutput(side));
  },
  // Which of the two inputs comes first depends on timing.
  connected: (keyed, events) =>
    keyed.connect(events.keyBy('key')).process({
      processElement1: (_, ctx) => tally(ctx, 1),
      processElement2: (_, ctx) => tally(ctx, 1e6),
      onTimer: (_, ctx, out) => out.collect([ctx.key, ctx.valueState('tally').value()]),
    }),
  windowAll: (_, events) => events.windowAll(tumbling).apply((window, all, out) => listed(0, window, all, out)),
  endInput(keyed) {
    let fired = 0;
    return keyed.transform('count keys', {
      processElement: (_, ctx) => ctx.registerEventTimeTimer(Infinity),
      onTimer: () => void fired++,
      processWatermark: (watermark, ctx, out) => out.collect([ctx.subtaskIndex, watermark, fired], 0),
      endInput: (ctx, out) => out.collect([ctx.subtaskIndex, 'end', fired], 0),
    });
  },
  sortByTime: (keyed) => keyed.sortByTime().map(({ key, id }) => [key, id]),
  timersAfterSorting: (keyed) =>
    keyed.sortByTime().process({
      processElement({ id, time }, ctx, out) {
        out.collect([ctx.key, id, ctx.currentWatermark]);
        ctx.valueState('last').update(id);
        ctx.registerEventTimeTimer(time + 25);
      },
      onTimer: (time, ctx, out) => out.collect([ctx.key, time, ctx.valueState('last').value()]),
    }),
  twoStages: (keyed) =>
    keyed
      .window(tumbling)
      .apply((_, window, events, out) => out.collect([window.start % 3, events.length]))
      .keyBy(0)
      .window(m.TumblingEventTimeWindows.of(2000))
      .apply((key, window, counts, out) => out.collect([key, window.start, counts.map(([, count]) => count).sort()])),
  broadcast: (keyed, events) =>
    keyed.connect(events.filter(({ id }) => id % 1000 === 0).broadcast(new m.MapStateDescriptor('rules'))).process({
      processElement({ id }, ctx) {
        ctx.listState('ids').add(id);
        ctx.registerEventTimeTimer(Infinity);
      },
      processBroadcastElement: ({ id }, ctx) => ctx.getBroadcastState('rules').put(id, true),
      onTimer(_, ctx, out) {
        out.collect([ctx.key, ctx.listState('ids').get(), [...ctx.getBroadcastState('rules').keys()].length]);
      },
    }),
};

const asRows = (sums) => sums.map(({ key, id, amount }) => [key, id, amount]);

const KEYS = { number: (n) => n, text: (n) => `user ${n}`, tuple: (n) => [n % 3, `${n}`] };

/** Memory is looked at between a thread's turns, so a pause at the record `pauseAt` lets a small job spill partway. */
function eventsOf(env, { count, keys, keyKind = 'number', pauseAt, hot = 0 }) {
  return env
    .generate(count, (id) => {
      if (id === pauseAt) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 25);
      const random = Math.imul(id + 1, 0x9e3779b1) >>> 8;
      const key = KEYS[keyKind](random % 100 < hot ? 0 : random % keys);
      const event = { id, key, time: id - (random % 211), amount: random % 10 };
      return id % 97 === 0 ? { ...event, rare: new Map([[id, -0]]) } : event;
    })
    .assignTimestamps(({ time }) => time);
}

export const shaped = m.defineJob(import.meta.url, (env, params) => {
  const events = eventsOf(env, params);
  return SHAPES[params.shape](events.keyBy('key'), events);
});

/** Reads events from files, in streaming mode. The first of each file may be earlier than the last of the one before. */
export const fromFiles = m.defineJob(import.meta.url, (env, { shape, folder }) => {
  const events = env.readJsonLines(folder).assignTimestamps(({ time }) => time);
  return SHAPES[shape](events.keyBy('key'), events);
});

/** Unordered files beside an input that never ends. */
export const endless = m.defineJob(import.meta.url, (env, { folder }) => {
  const live = env.readJsonLines(folder, { follow: true });
  const events = env
    .readJsonLines(folder)
    .union(live)
    .assignTimestamps(({ time }) => time);
  return SHAPES.apply(events.keyBy('key'), events);
});

const textOf = (length, id) => Buffer.alloc(length, 97 + (id % 26)).toString('latin1');
const addUp = (counts) => counts.keyBy(() => 0).sum();
const lengths = (_key, _window, events, out) => out.collect(events.length);
const LARGE_SHAPES = {
  windows: (keyed) => keyed.window(tumbling).apply(lengths),
  sorted: (keyed) => keyed.sortByTime().map(() => 1),
  // Its state is far larger than its records.
  process: (keyed) =>
    keyed.process({
      processElement({ id }, ctx) {
        ctx.listState('kept').add(textOf(4000, id));
        ctx.registerEventTimeTimer(Infinity);
      },
      onTimer: (_, ctx, out) => out.collect(ctx.listState('kept').get().length),
    }),
};

/** Gives the number of its records, having kept `width` characters for each. */
export const large = m.defineJob(import.meta.url, (env, { shape, count, keys, width, stride = 1 }) => {
  const events = env.generate(count, (id) => ({ id, key: id % keys, load: textOf(width, id) }));
  return addUp(LARGE_SHAPES[shape](events.assignTimestamps(({ id }) => (id * stride) % count).keyBy('key')));
});

/** Counts each key's records. It fails on the one given, which is long after that went to disk. */
export const fed = m.defineJob(import.meta.url, (env, { numbers, failOn }) =>
  env
    .fromFeed(numbers)
    .keyBy((number) => number % 10)
    .fold(0, (count, number) => {
      if (number === failOn) throw new Error('On purpose.');
      return count + 1;
    }),
);

export default m.defineJob(import.meta.url, (env, { count = Infinity }) =>
  env
    .generate(count, (id) => id)
    .keyBy((id) => id % 3)
    .fold(0, (total) => total + 1),
);

const pause = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/** Its state is small at first, and once takes long to weigh. Then it grows fast. */
export const surging = m.defineJob(import.meta.url, (env) => {
  let wait = 400;
  const slow = {
    get weight() {
      pause(wait);
      return (wait = 0);
    },
  };
  env
    .generate(30_000, (id) => id)
    .keyBy((id) => id % 50)
    .process((id, ctx) => {
      if (id < 50) pause(3);
      ctx.listState('kept').add(id < 50 ? slow : textOf(1000, id));
    })
    .addSink(() => {});
});
