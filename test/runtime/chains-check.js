// Run as a process of its own: chains are compiled where that is allowed, and are nested closures where it is not.
import { deepStrictEqual, rejects } from 'node:assert';
import fc from 'fast-check';
import { range, sorted } from '../support/rows.js';
import { chain, STEPS } from './chains.jobs.js';

const chains = fc.record({
  count: fc.integer({ min: 1, max: 200 }),
  // Longer than one compiled function holds.
  steps: fc.array(fc.constantFrom(...Object.keys(STEPS)), { minLength: 1, maxLength: 30, size: 'max' }),
  exchangeAt: fc.nat(40),
});
const runOptions = fc.record({
  parallelism: fc.integer({ min: 1, max: 2 }),
  copyRecords: fc.boolean(),
  ringBytes: fc.constant(256),
});

async function check(params, failAt, options) {
  const stages = [range(params.count).map((value) => ({ value, time: undefined }))];
  for (const step of params.steps) stages.push(stages.at(-1).flatMap(STEPS[step].model));

  let operators;
  const rows = await chain.collect(params, { ...options, onProgress: (metrics) => ({ operators } = metrics) });
  deepStrictEqual(sorted(rows), sorted(stages.at(-1)));
  for (const position of params.steps.keys()) {
    const { recordsIn, recordsOut } = operators.find(({ name }) => name === `step ${position}`);
    deepStrictEqual([recordsIn, recordsOut], [stages[position].length, stages[position + 1].length]);
  }
  if (stages[failAt + 1]?.length > 0) await rejects(chain.run({ ...params, failAt }, options), { operator: 'faulty' });
}

await fc.assert(fc.asyncProperty(chains, fc.nat(29), runOptions, check), { seed: 5, numRuns: 30 });
console.log('checked');
