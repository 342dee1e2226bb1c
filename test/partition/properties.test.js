import test from 'ava';
import fc from 'fast-check';
import { Partitioning } from 'millrace';
import { HotKeys } from '../../dist/lib/partition/hot-keys.js';
import { compareKeys } from '../../dist/lib/partition/key-order.js';
import { Tallies } from '../../dist/lib/partition/tallies.js';
import { keyId } from '../../dist/lib/record/key.js';

const SEEDED = { seed: 7, numRuns: 200 };
const hashes = fc.integer({ min: 0, max: 2 ** 32 - 1 });
const scalars = fc.oneof(fc.string({ maxLength: 2 }), fc.double(), fc.bigInt(), fc.boolean(), fc.date());
const keys = fc.oneof(scalars, fc.array(scalars, { maxLength: 2 }), fc.dictionary(fc.constantFrom('a', 'b'), scalars));

const routeOf = (strategy, receivers) => strategy.createRoute({ senderIndex: 0, senders: 1, receivers });

function property(title, ...parts) {
  test(title, (t) => t.notThrows(() => fc.assert(fc.property(...parts), SEEDED)));
}

property('only equal keys tie in the order of keys', keys, keys, (a, b) => {
  const order = Math.sign(compareKeys(a, b));
  const equal = new Set([keyId(a), keyId(b)]).size === 1;
  return (order === 0) === equal && order === -Math.sign(compareKeys(b, a)) && compareKeys(a, structuredClone(a)) === 0;
});

property(
  'range gives later keys to later workers',
  fc.array(keys, { minLength: 1 }),
  fc.array(keys),
  fc.integer({ min: 1, max: 20 }),
  (sample, values, receivers) => {
    const route = routeOf(Partitioning.range(sample), receivers);
    const owners = values.toSorted(compareKeys).map((value) => route({ value }));
    return owners.every((owner, index) => owner >= (owners[index - 1] ?? 0) && owner < receivers);
  },
);

property('ring and jump move keys only to a new worker', hashes, fc.integer({ min: 1, max: 12 }), (hash, receivers) =>
  [Partitioning.ring(), Partitioning.jump()].every((strategy) =>
    [routeOf(strategy, receivers)({ hash }), receivers].includes(routeOf(strategy, receivers + 1)({ hash })),
  ),
);

property('two choices alternate between two workers', hashes, fc.integer({ min: 1, max: 1024 }), (hash, receivers) => {
  const route = routeOf(Partitioning.twoChoices(), receivers);
  const [a, b, c, d] = Array.from({ length: 4 }, () => route({ hash }));
  return a === c && b === d && (a !== b || receivers === 1) && Math.max(a, b) < receivers;
});

property('tallies name a smallest counter', fc.array(fc.integer({ min: -2, max: 4 }), { size: 'large' }), (steps) => {
  const tallies = new Tallies(5, 3);
  return steps.every((step) => {
    if (step === -2) tallies.halve();
    else tallies.add(step === -1 ? tallies.least() : step);
    return tallies.counts[tallies.least()] === Math.min(...tallies.counts);
  });
});

test('a key that turns hot late, among endless others, is found soon', (t) => {
  const sketch = new HotKeys(8);
  const observe = (id) => sketch.observe({ id, hash: id });
  let coldTakenForHot = 0;
  for (let id = 1; id <= 1_000_000; id++) coldTakenForHot += Number(observe(id));
  t.is(coldTakenForHot, 0);
  let records = 0;
  while (!observe(0)) observe(-++records);
  t.true(records < 3000, `it took ${records} records`);
  t.is(sketch.shares().length, 1);
});
