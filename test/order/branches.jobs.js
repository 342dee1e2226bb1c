import { setTimeout } from 'node:timers/promises';
import * as m from 'millrace';

const rising = (stream, key) =>
  stream.keyBy(() => key).fold([-1, true], ([last, rose], number) => [number, rose && number > last]);

/** In each of two subtasks, a different branch falls many runs behind. */
export const slowBranch = m.defineJob(import.meta.url, (env, { count }) => {
  const numbers = env.generate(count, (number) => number);
  const slowAt = (slow) => numbers.mapAsync((number) => (number === slow ? setTimeout(200, number) : number));
  return rising(slowAt(0), 'a')
    .union(rising(slowAt(1), 'b'))
    .filter(([last]) => last === count - 1);
});

/** Only every other split has records for the windows, so one subtask's event time never starts. */
export const alignedBranch = m.defineJob(import.meta.url, (env, { count }) => {
  const numbers = env.generate(count, (number) => number);
  const strategy = m.WatermarkStrategy.forMonotonousTimestamps()
    .withTimestampAssigner((number) => number)
    .withWatermarkAlignment('all', 10);
  const sums = numbers
    .filter((number) => number % 2 === 0)
    .assignTimestampsAndWatermarks(strategy)
    .keyBy(() => 1)
    .window(m.TumblingEventTimeWindows.of(count))
    .sum();
  return sums.union(rising(numbers, 'a').filter(([last]) => last === count - 1));
});

/** Pauses let the start of one file pass the end of another. */
export const manyHops = m.defineJob(import.meta.url, (env, { path, hops }) => {
  const never = new Int32Array(new SharedArrayBuffer(4));
  let stream = env.readJsonLines(path, { splitBytes: 4000 }).map((event) => {
    if (event.pause) Atomics.wait(never, 0, 0, event.pause);
    return event;
  });
  for (const parallelism of hops) stream = stream.map((event) => event).setParallelism(parallelism);
  return stream.keyBy('file').map((event) => event);
});

const sumsOver = (times, size) =>
  times
    .assignTimestamps((time) => time)
    .keyBy(() => 1)
    .window(m.TumblingEventTimeWindows.of(size))
    .sum();

export const timedTwice = m.defineJob(import.meta.url, (env, { times }) =>
  sumsOver(sumsOver(env.fromFeed(times), 1000), 5000),
);

export const timedAfterKeyBy = m.defineJob(import.meta.url, (env, { times }) => {
  const keyed = env
    .fromFeed(times)
    .assignTimestamps((time) => time)
    .keyBy(() => 1);
  return sumsOver(
    keyed.map((time) => time),
    1000,
  );
});

/**
 * At parallelism 1 its runs are splits. Above, the source cuts them as it deals. From `slowFrom[0]` on it crawls, so
 * that it cannot end before a stop that comes late.
 */
export const lastOfTies = m.defineJob(import.meta.url, (env, { count, slowFrom }) => {
  const pausesAt = (id) => id % (id < slowFrom[0] ? 1000 : 10) === 0;
  const never = new Int32Array(new SharedArrayBuffer(4));
  return env
    .generate(count, (id) => (pausesAt(id) && Atomics.wait(never, 0, 0, 3), { id, score: 1 }))
    .setParallelism(1)
    .map((event) => event)
    .keyBy(() => 1)
    .maxBy('score', false);
});

export const alignedAfterCalls = m.defineJob(import.meta.url, (env, { count }) => {
  const numbers = env.generate(count, (number) => number);
  const strategy = m.WatermarkStrategy.forMonotonousTimestamps()
    .withTimestampAssigner((number) => number)
    .withWatermarkAlignment('all', 10);
  const lastOf = (stream, key) => rising(stream, key).filter(([last]) => last === count - 1);
  const called = numbers.mapAsync(async (number) => number).assignTimestampsAndWatermarks(strategy);
  const other = env.generate(count, (number) => number).assignTimestampsAndWatermarks(strategy);
  return lastOf(called, 'a').union(lastOf(numbers, 'b'), lastOf(other, 'c'));
});

/** A long call fills the channel to a branch that is held back for a source on the very thread of that call. */
export const alignedAfterLongCall = m.defineJob(import.meta.url, (env, { count, begun }) => {
  const strategy = m.WatermarkStrategy.forMonotonousTimestamps()
    .withTimestampAssigner((number) => number)
    .withWatermarkAlignment('all', 10);
  const lastOf = (stream, key) => rising(stream, key).filter(([last]) => last === count - 1);
  const other = env.addSource(async () => {
    while (Atomics.load(begun, 0) === 0) await setTimeout(5);
  });
  other.assignTimestampsAndWatermarks(strategy).addSink(() => {});
  const numbers = env
    .generate(3, (call) => call)
    .mapAsync((call) => (call === 2 ? setTimeout(200, call) : call))
    .flatMap((call, out) => {
      if (call === 0) out.collect(0);
      if (call !== 2) return;
      Atomics.store(begun, 0, 1);
      for (let number = 1; number < count; number++) out.collect(number);
    });
  const called = numbers.mapAsync((number) => number).assignTimestampsAndWatermarks(strategy);
  return lastOf(called, 'a').union(lastOf(numbers, 'b'));
});
