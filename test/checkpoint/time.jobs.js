import { setImmediate } from 'node:timers/promises';
import * as m from 'millrace';
import { gatedSources } from './gates.js';

export const WINDOW = 100;
const never = new Promise(() => {});
const perWindow = (times) =>
  times
    .keyBy(() => 0)
    .window(m.TumblingEventTimeWindows.of(WINDOW))
    .apply((_, __, all, out) => out.collect(all.length));

/** Ascending times, so that a record read out of turn is late. Each subtask stalls in a call at `stallFrom`. */
export const ascending = m.defineJob(import.meta.url, (env, { count, stallFrom = Infinity }) =>
  perWindow(
    env
      .generate(count, (n) => n)
      // Subtasks stall far from each other.
      .mapAsync((n) => (n >= stallFrom * (1 + (Math.floor(n / Math.floor(count / 256)) % 3)) ? never : n), {
        capacity: 5,
      })
      .name('calls')
      .assignTimestamps((n) => n),
  ),
);

export const fromFiles = m.defineJob(import.meta.url, (env, { folder, stall }) =>
  perWindow(
    env
      .readJsonLines(folder)
      .mapAsync((n) => (stall ? never : n), { capacity: 1 })
      .assignTimestamps((n) => n),
  ),
);

/** Time is assigned where several senders meet, after calls that a rescale moves. It never ends. */
export const merged = m.defineJob(import.meta.url, (env, { upTo, stall }) => {
  const times = gatedSources(env, upTo)([1, 2, 3, 4, 5, 6, 10 * WINDOW, 10 * WINDOW + 1]);
  const strategy = m.WatermarkStrategy.forBoundedOutOfOrderness(WINDOW).withTimestampAssigner((n) => n);
  const gathered = times
    .mapAsync((n) => (stall ? never : n))
    .map((n) => n)
    .setParallelism(1);
  return gathered
    .assignTimestampsAndWatermarks(strategy)
    .process((_, ctx, out) => out.collect(ctx.currentWatermark))
    .setParallelism(1);
});

export const windowed = m.defineJob(import.meta.url, (env, { upTo, times, quietMs }) => {
  const strategy = m.WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((n) => n);
  const source = gatedSources(env, upTo)(times);
  return perWindow(source.assignTimestampsAndWatermarks(quietMs ? strategy.withWallClockAfter(quietMs) : strategy));
});

export const alarm = m.defineJob(import.meta.url, (env, { upTo }) =>
  gatedSources(
    env,
    upTo,
  )([-0])
    .keyBy(() => 0)
    .process({
      processElement: (time, ctx) => ctx.registerEventTimeTimer(time),
      onTimer: (time, _, out) => out.collect(time),
    }),
);

export const expiring = m.defineJob(import.meta.url, (env, { upTo, ttlMs }) =>
  gatedSources(
    env,
    upTo,
  )([1, 2])
    .keyBy(() => 0)
    .process((n, ctx, out) => {
      const [short, long] = [ctx.listState('short', ttlMs), ctx.listState('long', 1e9)];
      for (const state of [short, long]) state.add(n);
      out.collect([short.get(), long.get()]);
    }),
);

/** Subtask 0 has one record, and ends; subtask 1 ends only if told to. Each then gives its count. */
export const uneven = m.defineJob(import.meta.url, (env, { ends }) => {
  let [sent, seen] = [false, 0];
  return env
    .addSource({
      async *run({ subtaskIndex }) {
        if (!sent) yield (sent = true);
        if (subtaskIndex === 1 && !ends) await never;
      },
      snapshotState: () => sent,
      restoreState: (states, { subtaskIndex }) => void (sent = states[subtaskIndex]),
    })
    .transform('count', {
      processElement: () => void seen++,
      endInput: ({ subtaskIndex }, out) => out.collect([subtaskIndex, seen]),
      snapshotState: () => seen,
      restoreState: (states, { subtaskIndex }) => void (seen = states[subtaskIndex]),
      close: () => void (seen = undefined),
    })
    .setParallelism(2);
});

/** Six partitions of ascending numbers, dealt to the subtasks, as a reader of a log would have them. */
export const partitioned = m.defineJob(import.meta.url, (env, { each, acknowledged }) => {
  const offsets = new Map();
  return env.addSource({
    open({ subtaskIndex, parallelism }) {
      for (let part = subtaskIndex; part < 6; part += parallelism) offsets.set(part, offsets.get(part) ?? 0);
    },
    async *run() {
      for (const [part, from] of offsets) {
        for (let offset = from; offset < each; offset++) {
          if (offset % 300 === 0) await setImmediate();
          offsets.set(part, offset + 1);
          yield part * each + offset;
        }
      }
    },
    snapshotState: () => [...offsets],
    restoreState(states, { subtaskIndex, parallelism }) {
      for (const [part, offset] of states.flat()) if (part % parallelism === subtaskIndex) offsets.set(part, offset);
    },
    commit: (state) => state.forEach(([part, offset]) => Atomics.store(acknowledged, part, offset)),
  });
});
