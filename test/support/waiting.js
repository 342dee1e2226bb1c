import { PassThrough } from 'node:stream';
import { setTimeout } from 'node:timers/promises';

/** An open input for `feed()` that the test drives with `push(...values)`, `end()` and `fail(error)`. */
export function controlledInput() {
  // Boxed, because a stream takes null for its end.
  const boxes = new PassThrough({ objectMode: true }).on('error', () => {});
  return {
    push: (...values) => values.forEach((value) => boxes.write({ value })),
    end: () => void boxes.end(),
    fail: (error) => void boxes.destroy(error),
    async *[Symbol.asyncIterator]() {
      for await (const { value } of boxes) yield value;
    },
  };
}

/** The next `count` results of a started job, which goes on running. */
export async function take(running, count) {
  const iterator = running[Symbol.asyncIterator]();
  const values = [];
  while (values.length < count) {
    const { done, value } = await iterator.next();
    if (done) throw new Error(`The job ended after ${values.length} of ${count} results.`);
    values.push(value);
  }
  return values;
}

/** Resolves with the first truthy value of `condition`. */
export async function until(condition, timeoutMs = 30_000) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await setTimeout(5)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Still not true after ${timeoutMs} ms: ${condition}`);
}

/** Counters that a test passes in `params`, and that every thread of the job then shares with it. */
export function sharedCounters(count) {
  return new Int32Array(new SharedArrayBuffer(count * Int32Array.BYTES_PER_ELEMENT));
}

/** For jobs that block on the counter at `index`, their last, until a test releases them. */
export function releasing(index) {
  const release = (counters) => {
    Atomics.store(counters, index, 1);
    Atomics.notify(counters, index);
  };
  /** Released in the end whatever happens, or a failed assertion would leave a thread waiting. */
  const countersFor = (t) => {
    const counters = sharedCounters(index + 1);
    t.teardown(() => release(counters));
    return counters;
  };
  return { release, countersFor };
}

/** Resolves with the value of `read` once it is above zero and has stood still for a while. */
export async function whenStill(read, stillMs = 150) {
  for (let before = await until(read); ; before = read()) {
    await setTimeout(stillMs);
    if (read() === before) return before;
  }
}

/**
 * For a test of a timeout, which a pause of the machine may use up. If `check(t, timeoutMs)` fails with a timeout of a
 * second, one that no pause reaches decides.
 */
export async function withTimeoutToSpare(t, check) {
  const quick = await t.try(check, 1000);
  if (quick.passed) return quick.commit();
  quick.discard();
  await check(t, 12_000);
}
