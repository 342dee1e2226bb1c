import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { defineJob } from 'millrace';
import { gatedSources } from './gates.js';

export const KEYS = 5;

/** Gives `[key, how often it has come]` for each of `count` records: what is lost or repeated shows at once. */
export const counts = (count) => Array.from({ length: count }, (_, n) => [n % KEYS, Math.floor(n / KEYS) + 1]);

const counted = (numbers) =>
  numbers
    .map((n) => [n % KEYS, 1])
    .keyBy(0)
    .sum(1);

export const counting = defineJob(import.meta.url, (env, { count }) => counted(env.generate(count, (n) => n)));

/** Ten records, counted by an operator that the params can change. */
export const changing = defineJob(import.meta.url, (env, { upTo, uid, change, output, overwrite }) => {
  let numbers = gatedSources(env, upTo)(Array.from({ length: 10 }, (_, n) => n));
  if (change === 'more operators')
    numbers = numbers
      .keyBy((n) => n)
      .sum()
      .disableChaining();
  const keyed = numbers.map((n) => [n % KEYS, 1]).keyBy(0);
  const result = (change === 'another aggregate' ? keyed.max(1) : keyed.sum(1)).name('counter');
  if (uid) result.uid(uid);
  if (output) result.writeJsonLines(output, { overwrite });
  return result;
});

const TROUBLES = {
  throw() {
    throw new Error('Out of luck');
  },
  exit: () => process.exit(3),
};

/** Runs into trouble once at each of `failAt`, after a checkpoint has had time to complete. */
export const flaky = defineJob(import.meta.url, (env, { count, folder, trouble, failAt, always }) => {
  const pause = new Int32Array(new SharedArrayBuffer(4));
  const numbers = env
    .generate(count, (n) => n)
    .map((n) => {
      if (n % 50 === 0) Atomics.wait(pause, 0, 0, 2);
      if (failAt.includes(n) && (always || !existsSync(join(folder, `failed-${n}`)))) {
        writeFileSync(join(folder, `failed-${n}`), '');
        TROUBLES[trouble]();
      }
      return n;
    });
  const result = counted(numbers.name('flaky'));
  result.writeJsonLines(join(folder, 'out'));
  return result;
});

/** A two-phase sink that logs its commits, of which the first may fail or be slow. */
export const committing = defineJob(import.meta.url, (env, { upTo, log, failOnce, commitMs = 0 }) => {
  const written = [];
  gatedSources(
    env,
    upTo,
  )([1, 2, 3, 4])
    .addSink({
      write: (n) => void written.push(n),
      prepareCommit: () => written.splice(0),
      async commit(batch) {
        if (batch.length === 0) return;
        if (failOnce && !existsSync(log)) {
          writeFileSync(log, '');
          throw new Error('The database is away');
        }
        await new Promise((resolve) => setTimeout(resolve, commitMs));
        appendFileSync(log, `commit ${batch}\n`);
      },
      close: () => appendFileSync(log, 'close\n'),
    })
    .setParallelism(1);
});

export const unsavable = defineJob(import.meta.url, (env, { input }) =>
  env
    .fromFeed(input)
    .keyBy((n) => n)
    .process((n, ctx, out) => {
      ctx.valueState('callback').update(() => n);
      out.collect(n);
    })
    .name('hoarder'),
);

export const looping = defineJob(import.meta.url, (env) =>
  env.fromElements(3).iterate((loop) => [loop.filter((n) => n > 0).map((n) => n - 1), loop]),
);

export const reading = defineJob(import.meta.url, (env, { path, stall }) =>
  env.readTextFile(path).mapAsync((line) => (stall ? new Promise(() => {}) : line)),
);
