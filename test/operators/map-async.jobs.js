import { setImmediate, setTimeout } from 'node:timers/promises';
import * as m from 'millrace';

const job = (build) => m.defineJob(import.meta.url, build);
const never = () => new Promise(() => {});

/** No call is answered until all have begun, and then the last is answered first. */
export const backwards = job((env, { times, ordered }) => {
  const answers = [];
  const lookUp = (index) =>
    new Promise((resolve) => {
      if (answers.push(() => resolve(index)) === times.length)
        queueMicrotask(() => answers.reverse().forEach((answer) => answer()));
    });
  return env
    .fromCollection([...times.keys()])
    .assignTimestamps((index) => times[index])
    .mapAsync(lookUp, { ordered })
    .process((index, ctx, out) => out.collect([index, ctx.timestamp, ctx.currentWatermark]));
});

export const callsUnderWay = job((env, options) => {
  let underWay = 0;
  return env.fromSequence(1, 400).mapAsync(async () => {
    const seen = ++underWay;
    await setTimeout(1);
    underWay--;
    return seen;
  }, options);
});

export const chain = job((env) =>
  env
    .fromSequence(1, 3)
    .flatMap((n) => Array(1100).fill(n))
    .mapAsync((n) => setImmediate(2 * n), { ordered: false })
    .mapAsync((n) => n + 1, { capacity: 50 })
    .windowAll(m.GlobalWindows.createWithEndOfStreamTrigger())
    .sum(),
);

export const unanswered = job((env, { timeoutMs, fallback }) =>
  env.fromElements(1, 2, 3).mapAsync((n) => (n === 2 ? never() : n), { timeoutMs, onTimeout: fallback && ((n) => -n) }),
);

export const patient = job((env) =>
  env.fromElements(1).mapAsync((n) => setTimeout(20, n), { timeoutMs: m.Time.days(30) }),
);

export const rejecting = job((env) =>
  env.fromSequence(1, 9).mapAsync(async (n) => (n === 5 ? Promise.reject(new Error('no such user')) : never())),
);
