import { sorted, tinyRings } from '../support/index.js';

const WAYS = [
  { parallelism: 1 },
  { parallelism: 2, inline: true },
  { parallelism: 3 },
  { parallelism: 3, ...tinyRings },
];

function inOrder(outputs) {
  if (Array.isArray(outputs)) return sorted(outputs);
  return Object.fromEntries(Object.entries(outputs).map(([name, rows]) => [name, sorted(rows)]));
}

/** An ava macro: the job gives those rows, in any order, however it is run. */
export async function gives(t, job, params, expected, options) {
  for (const way of WAYS) {
    t.deepEqual(inOrder(await job.collect(params, { ...way, ...options })), inOrder(expected), JSON.stringify(way));
  }
}

/** An ava macro: the job fails in that operator, with that message. */
export async function fails(t, job, params, operator, message) {
  t.is(
    (await t.throwsAsync(job.collect(params, { parallelism: 2 }), { name: 'JobError', message })).operator,
    operator,
  );
}
