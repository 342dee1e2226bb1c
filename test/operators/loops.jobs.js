import { setImmediate, setTimeout } from 'node:timers/promises';
import * as m from 'millrace';

const job = (build) => m.defineJob(import.meta.url, build);
const forkAt = (stream, goesOn) => [stream.filter(goesOn), stream.filter((value) => !goesOn(value))];

export const countDown = job((env, { feedbackParallelism }) => {
  const loop = env
    .fromSequence(1, 50)
    .map((n) => [n, n])
    .iterate();
  const stepped = loop.map(([start, left]) => [start, left - 1]);
  loop.closeWith(stepped.filter(([, left]) => left > 0).setParallelism(feedbackParallelism));
  return stepped;
});

/** Each record feeds two back, ten deep. */
export const doubling = job((env) =>
  env.fromElements('a', 'b').iterate((loop) => {
    const [inner, leaves] = forkAt(loop, (path) => path.length <= 10);
    return [inner.flatMap((path) => [`${path}0`, `${path}1`]).rebalance(), leaves];
  }),
);

export const twoFeedbacks = job((env) => {
  const loop = env
    .fromSequence(1, 30)
    .map((start) => ({ start, n: start, steps: 0 }))
    .iterate();
  const named = loop.split(({ n }) => (n === 1 ? 'done' : n % 2 === 0 ? 'even' : 'odd'));
  const step = (next) => (record) => ({ ...record, n: next(record.n), steps: record.steps + 1 });
  loop.closeWith(named.select('even').map(step((n) => n / 2)));
  loop.closeWith(
    named
      .select('odd')
      .map(step((n) => 3 * n + 1))
      .shuffle(),
  );
  return named.select('done').project('start', 'steps');
});

const roundUpTo = (stream, multiple) =>
  stream.iterate((loop) => {
    const [short, done] = forkAt(loop, (n) => n % multiple !== 0);
    return [short.map((n) => n + 1).rebalance(), done];
  });

export const inARow = job((env) => roundUpTo(roundUpTo(roundUpTo(env.fromSequence(1, 40), 3), 5), 7));

export const nested = job((env) =>
  env.fromSequence(1, 40).iterate((outer) => {
    const [small, done] = forkAt(roundUpTo(outer, 5), (n) => n < 100);
    return [small.map((n) => 2 * n + 1), done];
  }),
);

/** The distance of each node from node 0, over the edges n to 2n + 1 and n to n + 7, modulo `nodes`. */
export const shortestPaths = job((env, { nodes }) =>
  env.fromElements([0, 0]).iterate((loop) => {
    const improved = loop.keyBy(0).process(([node, distance], ctx, out) => {
      if (distance >= ctx.valueState('best').value()) return;
      ctx.valueState('best').update(distance);
      out.collect([node, distance]);
    });
    const next = improved.flatMap(([node, distance]) =>
      [2 * node + 1, node + 7].map((to) => [to % nodes, distance + 1]),
    );
    return [next, improved.keyBy(0).window(m.GlobalWindows.createWithEndOfStreamTrigger()).min(1)];
  }),
);

/** The loop is empty but for calls under way, for longer than the coordinator takes to look. */
export const slowCalls = job((env, { ordered }) =>
  env.fromSequence(1, 4).iterate((loop) => {
    const doubled = loop.mapAsync(async (n) => (await (n === 4 ? setTimeout(40) : setImmediate()), 2 * n), {
      ordered,
      capacity: 2,
    });
    return forkAt(doubled, (n) => n < 20);
  }),
);

const windowsOf = {
  event: m.TumblingEventTimeWindows.of(1000),
  session: m.EventTimeSessionWindows.withGap(1000),
  processing: m.TumblingProcessingTimeWindows.of(m.Time.days(100_000)),
};

/** Every pass of every record must be in the window, so time may end only when the loop has. */
export const windowAfter = job((env, { kind }) =>
  env
    .fromSequence(1, 20)
    .assignTimestamps((n) => n)
    .iterate((loop) => [
      loop
        .filter((n) => n > 1)
        .map((n) => n - 1)
        .rebalance(),
      loop,
    ])
    .map(() => 1)
    .windowAll(windowsOf[kind])
    .sum(),
);

/** A window inside the loop, which can fire only at the end of input, and feeds back. */
export const windowInside = job((env, { kind }) =>
  env
    .fromSequence(1, 20)
    .map((n) => ({ key: n % 2, n, pass: 0 }))
    .assignTimestamps(({ n }) => n)
    .iterate((loop) => {
      const [first, second] = forkAt(loop, ({ pass }) => pass === 0);
      const sums = first.keyBy('key').window(windowsOf[kind]).sum('n');
      return [sums.map((sum) => ({ ...sum, pass: 1 })), second.project('key', 'n')];
    }),
);

/** Every pass waits for something that comes only at the end of input. */
export const waitingPasses = job((env, { waitFor }) =>
  env
    .fromElements(1, 2, 3)
    .map((key) => ({ key, pass: 0 }))
    .iterate((loop) => {
      const keyed = loop.keyBy('key');
      const held =
        waitFor === 'window'
          ? keyed.window(windowsOf.processing).max('pass')
          : keyed.process({
              processElement(record, ctx) {
                ctx.valueState('held').update(record);
                ctx.registerEventTimeTimer(record.pass);
              },
              onTimer: (_time, ctx, out) => out.collect(ctx.valueState('held').value()),
            });
      return forkAt(
        held.map(({ key, pass }) => ({ key, pass: pass + 1 })),
        ({ key, pass }) => pass <= key,
      );
    }),
);

export const open = job((env, { numbers }) => roundUpTo(env.fromFeed(numbers), 10));

export const endless = job((env) => env.fromElements(0).iterate((loop) => [loop.map((n) => n + 1), loop]));

export const failing = job((env) =>
  env.fromElements(0).iterate((loop) => [loop.map((n) => (n < 100 ? n + 1 : n.missing.field)).name('step'), loop]),
);
