import { defineJob } from 'millrace';

export const sums = defineJob(import.meta.url, (env, { count, failAt }) =>
  env
    .generate(count, (n) => {
      if (n === failAt) throw new Error('Out of luck');
      return [n % 3, n];
    })
    .keyBy(0)
    .sum(1),
);

/** The last result of each key. */
export const finalSums = (rows) => [...new Map(rows)].sort(([a], [b]) => a - b).map(([, sum]) => sum);

export function expectedSums(count) {
  const totals = [0, 0, 0];
  for (let n = 0; n < count; n++) totals[n % 3] += n;
  return totals;
}

const MISDEEDS = {
  hoard() {
    for (const hoard = []; ;) hoard.push(new Array(10_000).fill(hoard.length));
  },
  exit: () => process.exit(0),
  spin(turns) {
    for (;;) Atomics.add(turns, 0, 1);
  },
};

/** One record makes a function misbehave, while the other subtasks have an endless input. */
export const misbehaving = defineJob(import.meta.url, (env, { misdeed, turns }) =>
  env
    .fromSequence(0, Infinity)
    .keyBy((n) => n % 100)
    .map((n) => (n === 5000 ? MISDEEDS[misdeed](turns) : n))
    .name('culprit')
    .addSink(() => {}),
);

/** Goes on emitting from a timer after its job has been cancelled. */
export const haunting = defineJob(import.meta.url, (env, { turns }) =>
  env.fromSequence(0, Infinity).process((n, _, out) => {
    out.collect([0, n]);
    if (n > 0) return;
    const timer = setInterval(() => {
      if (turns[0] === 2) clearInterval(timer);
      try {
        if (turns[0] === 1) out.collect([0, -1]);
      } catch {
        // It is told that the job has stopped.
      }
    }, 1);
  }),
);

export const numbers = defineJob(import.meta.url, (env) => env.fromSequence(0, 19_999).map((n) => [0, n]));

export const neverCommitting = defineJob(import.meta.url, (env, { turns }) =>
  env.fromElements(1).addSink({
    write() {},
    prepareCommit: () => 0,
    commit: () => new Promise(() => Atomics.add(turns, 0, 1)),
  }),
);

/** What a thread holds after a collection. It needs --expose-gc. */
export function liveBytes() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

export const workersBytes = defineJob(import.meta.url, (env) => env.generate(2, liveBytes));
