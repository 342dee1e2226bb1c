import { deepStrictEqual } from 'node:assert';
import test from 'ava';
import { configurations, range, sorted } from '../support/index.js';
import * as jobs from './records.jobs.js';

for (const { name, options } of configurations) {
  test.serial(`records arrive as they were sent: ${name}`, async (t) => {
    for (const run of [1, 100]) {
      const count = jobs.awkward.length * 100;
      const rows = (await jobs.crossing.collect({ count, run }, options)).sort(([a], [b]) => a - b);
      const expected = range(count).map((index) => jobs.awkwardAt(index, run));
      t.notThrows(() => deepStrictEqual(rows, expected));
    }
  });

  test.serial(`a class declared in build keeps its methods: ${name}`, async (t) => {
    t.deepEqual(sorted(await jobs.usingMethods.collect(undefined, options)), sorted(range(40)));
  });

  test.serial(`what is not data is refused by operator and type: ${name}`, async (t) => {
    for (const type of jobs.notDataTypes) {
      const error = await t.throwsAsync(jobs.emittingNotData.run({ type }, options), { name: 'JobError' });
      t.is(error.operator, 'maker');
      t.regex(error.message, new RegExp(`cannot hold a ${type}\\b`));
    }
  });
}

test.serial('a catch around collect cannot hide that a batch was lost', async (t) => {
  for (const parallelism of [1, 2]) {
    await t.throwsAsync(jobs.emittingNotData.run({ type: 'function', swallow: true }, { parallelism, batchSize: 2 }), {
      message: /'maker' failed.*cannot hold a function/,
    });
  }
});

test.serial('records far larger than the ring pass whole', async (t) => {
  for (const [bytes, ringBytes] of [
    [20_000, 64],
    [3_000_000, undefined],
  ]) {
    const rows = await jobs.large.collect({ count: 6, bytes }, { parallelism: 2, ringBytes });
    t.deepEqual(sorted(rows), sorted(range(6).map((index) => [index, true, 1000])));
  }
});

test.serial('a record past the limit is refused, at parallelism 1 too', async (t) => {
  await t.throwsAsync(jobs.large.run({ count: 1, bytes: 257 * 2 ** 20 }, { parallelism: 1 }), {
    message: /'maker' failed.*at most 256 MiB, but one is about 258 MiB/,
  });
});

test.serial('a record may nest 500 deep, and one that nests too deep is refused', async (t) => {
  const [record] = await jobs.deep.collect(500, { parallelism: 1 });
  t.is(JSON.stringify(record).length, 1000);
  await t.throwsAsync(jobs.deep.collect(200_000, { parallelism: 1 }), { message: /'maker' failed.*nests too deep/ });
});
