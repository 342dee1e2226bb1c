import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { comparePartitioning } from 'millrace';
import { StateCopies } from '../../dist/lib/lab/routed/state-copies.js';
import { range, tempFolder } from '../support/index.js';
import { byLength, salted } from './own-strategies.js';
import { keyAt, real } from './real.jobs.js';

const RECORDS = 6000;
const keys = range(RECORDS).map(keyAt);
const csv = (part) => `id,key\n${part.map((key, id) => `${id},${key}\n`).join('')}`;
const folder = tempFolder({ 'a.csv': csv(keys.slice(0, 4000)), 'b.csv': csv(keys.slice(4000)) });
const file = { paths: join(folder, '*.csv'), key: 'key', read: { splitBytes: 3000 } };

for (const [title, input, scale] of [
  ['files', file, { workers: [3] }],
  ['files, with fewer senders', file, { workers: [5], senders: 2 }],
  ['an array, with more senders', keys, { workers: [2], senders: 3 }],
]) {
  test.serial(`routed loads and channels are those of a real job: ${title}`, async (t) => {
    const { results } = await comparePartitioning(input, { ...scale, custom: [byLength, salted] });
    t.is(results.length, 15);
    for (const result of results) {
      const params = { result, file: input === file ? file : undefined, records: RECORDS };
      const options = { parallelism: result.workers, mode: 'batch', preAggregate: false };
      const { edges } = await real.plan(params, options);
      t.is(result.channels, edges.flatMap(({ targets }) => targets.flat()).length, result.strategy);
      t.is(result.dependsOnTiming, result.strategy === 'adaptive');
      if (result.dependsOnTiming) continue;
      const { operators } = await real.run(params, options);
      const { subtasks } = operators.find(({ name }) => name.startsWith('work'));
      t.deepEqual(
        result.loads,
        subtasks.map(({ recordsIn }) => recordsIn),
        result.strategy,
      );
    }
  });
}

test.serial('the figures of a small case are those worked out by hand', async (t) => {
  // Each record is a split, so the two senders have a, a, bb and a, bb, ccc.
  const report = await comparePartitioning(['a', 'a', 'a', 'bb', 'bb', 'ccc'], { workers: [2], custom: [byLength] });
  const find = (name) => report.results.find(({ strategy }) => strategy === name);
  t.like(find('by-length'), { loads: [2, 4], imbalance: 1 / 6, floor: 0, skew: 4 / 3, stateCopies: 3 });
  t.like(find('by-length'), { localShare: 3 / 6, movedShare: 2 / 3, method: 'routed' });
  t.like(find('local-global'), { loads: [3, 3], stateCopies: 5, localShare: 1, movedShare: null });
  t.like(find('broadcast'), { loads: [6, 6], imbalance: 0, stateCopies: 6, localShare: 0.5 });
  t.deepEqual(report.keys.hottest[0], { key: 'a', records: 3, share: 0.5 });
});

test.serial('1,024 workers get every record', async (t) => {
  const { results } = await comparePartitioning(
    { distribution: 'zipf', exponent: 1, records: 20_000 },
    { workers: [1024] },
  );
  for (const { strategy, loads, imbalance, floor } of results) {
    t.is(loads.length, 1024);
    t.is(
      loads.reduce((sum, load) => sum + load),
      strategy === 'broadcast' ? 1024 * 20_000 : 20_000,
    );
    t.true(imbalance >= floor - 1e-12, strategy);
  }
});

test.serial('a hot key that moves is followed', async (t) => {
  const input = { distribution: 'hot-key', share: 0.6, moves: 3, keys: 500, records: 400_000 };
  const strategies = ['two-choices', 'd-choices', 'w-choices'];
  const report = await comparePartitioning(input, { workers: [32], senders: 2, strategies });
  t.deepEqual(report.keys.hottest.map(({ share }) => Math.round(share * 20)).slice(0, 5), [3, 3, 3, 3, 0]);
  const [two, d, w] = report.results.map(({ skew }) => skew);
  t.true(two > 2 && d < 1.2 && w < 1.1, `${[two, d, w]}`);
});

test('copies of state are the distinct pairs of key and worker', (t) => {
  const deliveries = fc.array(fc.tuple(fc.nat(20), fc.constantFrom(0, 1, 31, 32, 63, 99)), { size: 'large' });
  const holds = fc.property(deliveries, (pairs) => {
    const counts = new Uint32Array(21);
    for (const [key] of pairs) counts[key]++;
    const copies = new StateCopies(counts, 100);
    for (const [key, worker] of pairs) copies.add(key, worker);
    return copies.total === new Set(pairs.map(String)).size;
  });
  t.notThrows(() => fc.assert(holds, { seed: 7 }));
});
