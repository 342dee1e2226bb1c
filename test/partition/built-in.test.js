import test from 'ava';
import { pointwiseTargets } from '../../dist/lib/partition/pointwise.js';
import { range, sorted, tinyRings } from '../support/index.js';
import { routed } from './built-in.jobs.js';

const COUNT = 1200;
const ascending = (numbers) => [...new Set(numbers)].sort((a, b) => a - b);
const spread = (numbers) => Math.max(...numbers) - Math.min(...numbers);

function balanced(t, rows, targets) {
  targets.forEach((receivers, sender) => {
    const loads = receivers.map((to) => rows.filter((row) => row.sender === sender && row.receiver === to).length);
    t.true(spread(loads) <= 1);
  });
}

/** What each promises beyond its targets. */
const RULES = {
  forward: (t, rows) => t.true(rows.every(({ sender, receiver }) => sender === receiver)),
  rebalance: balanced,
  rescale: balanced,
  shuffle() {},
  broadcast() {},
  global: (t, rows) => t.deepEqual(ascending(rows.map(({ receiver }) => receiver)), [0]),
  hash: (t, rows) => t.is(new Set(rows.map(({ value, receiver }) => `${value % 50} ${receiver}`)).size, 50),
  custom: (t, rows, [all]) => t.true(rows.every(({ value, receiver }) => receiver === value % all.length)),
};

const SHAPES = [
  [1, 3],
  [3, 3],
  [2, 5, tinyRings],
  [5, 2],
  [3, 2, { inline: true }],
];

for (const [partitioner, rule] of Object.entries(RULES)) {
  test.serial(`${partitioner} delivers every record, in order, to the targets of the plan`, async (t) => {
    for (const [senders, receivers, options] of SHAPES) {
      if (partitioner === 'forward' && senders !== receivers) continue;
      const params = { partitioner, senders, receivers, count: COUNT };
      const { edges } = await routed.plan(params);
      const rows = await routed.collect(params, options);
      const copies = partitioner === 'broadcast' ? receivers : 1;
      t.is(edges[0].partitioner, partitioner);
      t.deepEqual(
        rows.map(({ value }) => value).sort((a, b) => a - b),
        range(COUNT).flatMap((value) => Array(copies).fill(value)),
      );
      edges[0].targets.forEach((targets, sender) => {
        const own = rows.filter((row) => row.sender === sender);
        t.deepEqual(ascending(own.map(({ receiver }) => receiver)), targets);
        for (const target of targets) {
          const values = own.filter(({ receiver }) => receiver === target).map(({ value }) => value);
          t.deepEqual(values, ascending(values));
        }
      });
      rule(t, rows, edges[0].targets);
    }
  });
}

test('rescale wires any two parallelisms evenly, with as few channels as can be', (t) => {
  for (const senders of range(17).slice(1)) {
    for (const receivers of range(17).slice(1)) {
      const targets = range(senders).map((sender) => pointwiseTargets(sender, senders, receivers));
      const fanIns = range(receivers).map((receiver) => targets.filter((own) => own.includes(receiver)).length);
      t.deepEqual(sorted(new Set(targets.flat())), sorted(range(receivers)));
      t.is(targets.flat().length, Math.max(senders, receivers));
      t.true(spread(targets.map(({ length }) => length)) <= 1 && spread(fanIns) <= 1);
    }
  }
});

test('forward between unequal parallelisms is refused with the fix', async (t) => {
  await t.throwsAsync(routed.plan({ partitioner: 'forward', senders: 2, receivers: 3, count: 1 }), {
    message: /forward\(\) cannot lead .* parallelism 2 .* at 3.*rescale\(\)/,
  });
});

test('a custom partitioner that answers out of range fails the job, even with one receiver', async (t) => {
  await t.throwsAsync(routed.run({ partitioner: 'outOfRange', senders: 1, receivers: 1, count: 1 }), {
    message: /partitionCustom returned 1, but must return a whole number from 0 to 0/,
  });
});
