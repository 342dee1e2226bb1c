import { setTimeout } from 'node:timers/promises';
import * as m from 'millrace';

const job = (build) => m.defineJob(import.meta.url, build);
const ascending = m.WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((time) => time);
const tens = m.TumblingEventTimeWindows.of(10);
const listed = (stream) =>
  stream.windowAll(tens).apply((_window, times, out) => out.collect(times.sort((a, b) => a - b)));
const counted = (stream) =>
  stream
    .map(() => [0, 1])
    .keyBy(0)
    .window(tens)
    .sum(1)
    .map(([, count]) => count);

export const timed = job((env, { times, assign = true, sideOutput }) => {
  const source = env
    .fromCollection(times)
    .map((time) => ({ time }))
    .setParallelism(1);
  const windows = (assign ? source.assignTimestamps(({ time }) => time) : source).windowAll(tens);
  const tag = new m.OutputTag('late');
  if (sideOutput) windows.sideOutputLateData(tag);
  const starts = windows.apply(({ start }, _records, out) => out.collect(start));
  return { starts, late: starts.getSideOutput(tag) };
});

export const joinedWithoutTime = job((env) => {
  const keyed = env.fromElements(1).keyBy((n) => n);
  return keyed
    .intervalJoin(keyed)
    .between(0, 1)
    .process(() => {});
});

export const afterCountWindow = job((env) =>
  listed(
    env
      .fromElements(1)
      .assignTimestamps((n) => n)
      .countWindowAll(1)
      .sum(),
  ),
);

export const clocks = job((env) =>
  env
    .fromElements(5, 9, 7, 20)
    .assignTimestampsAndWatermarks(
      m.WatermarkStrategy.forBoundedOutOfOrderness(2).withTimestampAssigner((time) => time),
    )
    .rebalance()
    .process((_time, ctx, out) => out.collect([ctx.timestamp, ctx.currentWatermark])),
);

export const surplusReaders = job((env, { times }) => {
  const few = env.generate(2, (index) => 100 + index).assignTimestampsAndWatermarks(ascending);
  return listed(few.union(env.fromFeed(times).assignTimestampsAndWatermarks(ascending)));
});

export const twoFeeds = job((env, { a, b, idleAfter }) => {
  const strategy = idleAfter ? ascending.withIdleness(idleAfter) : ascending;
  return listed(
    env
      .fromFeed(a)
      .assignTimestampsAndWatermarks(ascending)
      .union(env.fromFeed(b).assignTimestampsAndWatermarks(strategy)),
  );
});

/** All records go to one of the assigner's subtasks, and the others never get any. */
export const idleSubtasks = job((env, { times }) =>
  counted(env.fromFeed(times).global().assignTimestampsAndWatermarks(ascending.withIdleness(20)).setParallelism(3)),
);

/** It is fed lists, so that no pause can come between the times of one. */
export const followingClock = job((env, { times }) =>
  listed(
    env
      .fromFeed(times)
      .flatMap((list) => list)
      .setParallelism(1)
      .assignTimestampsAndWatermarks(ascending.withWallClockAfter(20)),
  ),
);

export const byTheClock = job((env, { values }) => {
  const keyed = env.fromFeed(values).keyBy(() => 0);
  const timers = keyed.process({
    processElement: (_value, ctx) => ctx.registerProcessingTimeTimer(ctx.currentProcessingTime + 20),
    onTimer: (time, ctx, out) => out.collect(ctx.currentProcessingTime > time ? 'timer' : 'early timer'),
  });
  const windows = {
    tumbling: m.TumblingProcessingTimeWindows.of(20),
    session: m.ProcessingTimeSessionWindows.withGap(20),
  };
  const fired = Object.entries(windows).map(([name, assigner]) =>
    keyed
      .window(assigner)
      .apply((_key, { end }, _values, out) => out.collect(Date.now() >= end ? name : `early ${name}`)),
  );
  return timers.union(...fired);
});

/** The first result stalls the sink for many idle timeouts. */
export const stalledSink = job((env, { blocking }) => {
  let stalled = false;
  const stall = () =>
    blocking ? void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200) : setTimeout(200);
  const sides = [0, 1].map(() =>
    env
      .generate(3000, (time) => time)
      .setParallelism(1)
      .assignTimestampsAndWatermarks(ascending.withIdleness(20)),
  );
  const counts = listed(sides[0].union(sides[1]))
    .map((times) => times.length)
    .setParallelism(1);
  counts.addSink(() => (stalled ? undefined : ((stalled = true), stall()))).setParallelism(1);
  return counts;
});

/** An endless source, which meets a feed in a window. */
export const racing = job((env, { slow, maxDrift }) => {
  const strategy = maxDrift ? ascending.withWatermarkAlignment('both', maxDrift) : ascending;
  const fast = env
    .addSource(function* () {
      for (let time = 0; ; time++) yield time;
    })
    .setParallelism(1)
    .name('fast');
  const [first, second] = [fast, env.fromFeed(slow)].map((source) => source.assignTimestampsAndWatermarks(strategy));
  first
    .union(second)
    .windowAll(m.TumblingEventTimeWindows.of(1e9))
    .apply(() => {});
});

export const timers = job((env) =>
  env
    .fromElements(10, 20, 30)
    .assignTimestamps((time) => time)
    .keyBy(() => 0)
    .process({
      processElement(time, ctx, out) {
        out.collect(`record ${time}`);
        if (time === 20) ctx.registerEventTimeTimer(1);
        if (time === 30) ctx.registerEventTimeTimer(Infinity);
      },
      onTimer(time, ctx, out) {
        out.collect(`timer ${time} under ${ctx.currentWatermark}`);
        if (time === 1) ctx.registerEventTimeTimer(0);
      },
    }),
);
