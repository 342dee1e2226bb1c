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
