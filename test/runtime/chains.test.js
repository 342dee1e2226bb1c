import test from 'ava';
import { StepSize } from '../../dist/lib/runtime/step-size.js';
import { outputOf, runNode } from '../support/index.js';

for (const [name, flags] of Object.entries({ compiled: [], plain: ['--disallow-code-generation-from-strings'] })) {
  test(`${name} chains give the model's records, times and counts, and blame the operator that threw`, async (t) => {
    t.is(await outputOf(runNode([...flags, 'test/runtime/chains-check.js'])), 'checked\n');
  });
}

/** Whether an operator counts as costly, given the milliseconds of steps of 1,000 records and its share of those. */
function isCostly(steps, recordsForEach = 1) {
  let [count, verdict] = [0, undefined];
  const stepSize = new StepSize((costlyBelow) => (verdict = count < costlyBelow));
  for (const elapsedMs of steps) {
    count += 1000 * recordsForEach;
    stepSize.adapt(1000, elapsedMs);
  }
  return verdict;
}

test('neither slow first steps nor a flatMap upstream make a cheap function count as costly', (t) => {
  t.true(isCostly(Array(100).fill(4)));
  t.false(isCostly(Array(100).fill(4), 30));
  t.false(isCostly([60, 60, 0.1, ...Array(60).fill(60)]));
});

test('a function that gets few of many cheap records is judged only in a long run', (t) => {
  t.is(isCostly(Array(2000).fill(0.2), 0.02), undefined);
  t.true(isCostly(Array(20_000).fill(0.2), 0.02));
});
