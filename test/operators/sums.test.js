// A sum's total waits in an array of floats, where NaN also means "look in the accumulator".
import { deepStrictEqual } from 'node:assert';
import test from 'ava';
import fc from 'fast-check';
import { fromSenders, frozen, GROUPINGS, sums } from './sums.jobs.js';

const number = fc.constantFrom(0, -0, -0, 1, -1, 0.1, 2 ** 31 - 1, 2 ** 53, Number.MAX_VALUE, Infinity, -Infinity, NaN);
const amounts = fc.oneof(...[number, fc.bigInt()].map((amount) => fc.array(amount, { minLength: 1, maxLength: 5 })));
const runOptions = fc.record({ parallelism: fc.integer({ min: 1, max: 3 }), preAggregate: fc.boolean() });

for (const grouping of Object.keys(GROUPINGS)) {
  test.serial(`${grouping} sums add any numbers or bigints as + does, and keep the first record`, async (t) => {
    const lists = fc.array(amounts, { minLength: 1, maxLength: 20, size: 'max' });
    const property = fc.asyncProperty(lists, runOptions, async (lists, options) => {
      const rows = await sums.collect({ grouping, lists }, { ...options, mode: 'batch' });
      const totals = lists.map((list, key) => ({ key, at: 0, amount: list.reduce((a, b) => a + b) }));
      deepStrictEqual(
        rows.sort((a, b) => a.key - b.key),
        totals.flatMap((total) => (grouping === 'sliding' ? [total, total] : [total])),
      );
    });
    await t.notThrowsAsync(fc.assert(property, { seed: 5, numRuns: 20 }));
  });

  test.serial(`${grouping} sums refuse what does not fit the total so far`, async (t) => {
    const sumOf = (...list) => sums.collect({ grouping, lists: [list] }, { mode: 'batch' });
    await t.throwsAsync(sumOf(1, 2, 4n), { message: /'amount' is 4n .* and 3 came before it/ });
    await t.throwsAsync(sumOf(1n, 2n, 4), { message: /'amount' is 4 .* and 3n came before it/ });
    await t.throwsAsync(sumOf(1, 2, '4'), { message: /sum needs all numbers or all bigints/ });
  });
}

for (const grouping of ['rolling', 'tumbling']) {
  test.serial(`a ${grouping} sum from two senders keeps the record that came earlier in its sender`, async (t) => {
    const senders = [
      [...'abcde', 'both'],
      [...'z'.repeat(20), 'both'],
    ];
    const rows = await fromSenders.collect({ grouping, senders }, { parallelism: 2, mode: 'batch' });
    t.deepEqual(
      rows.filter(({ key }) => key === 'both'),
      [{ key: 'both', sender: 0, amount: 2 }],
    );
  });
}

test.serial('frozen records can be summed', async (t) => {
  for (const grouping of Object.keys(GROUPINGS)) {
    const results = await frozen.collect({ grouping }, { parallelism: 1, mode: 'batch' });
    t.deepEqual(results.at(-1), { key: 0, at: 0, amount: 4 }, grouping);
  }
});
