import { join } from 'node:path';
import test from 'ava';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { range, sharedCounters, tempFolder } from '../support/index.js';
import { KEY_COUNT, manyKeys, parquetRows } from './keys.jobs.js';
import { savedAt } from './stepping.js';

for (const [before, after] of [
  ['hash', 'hash'],
  ['hash', 'jump'],
  ['ring', 'twoChoices'],
  ['twoChoices', 'hash'],
]) {
  test.serial(`many keys of every type move from ${before} at 2 to ${after} at 3`, async (t) => {
    const restore = await savedAt(manyKeys, { strategy: before }, [KEY_COUNT + 7]);
    const counts = await manyKeys.collect({ strategy: after }, { inline: true, parallelism: 3, restore });
    t.is(counts.length, KEY_COUNT);
    t.deepEqual(new Set(counts), new Set([2]));
  });
}

test.serial('a Parquet file is resumed partway through its row groups', async (t) => {
  const numbers = range(30_000);
  const file = parquetWriteBuffer({ columnData: [{ name: 'n', data: numbers, type: 'INT32' }], rowGroupSize: 7000 });
  const path = join(tempFolder({ 'rows.parquet': Buffer.from(file) }), 'rows.parquet');
  const [checkpoint, rows, hurried] = [{ dir: tempFolder() }, [], sharedCounters(1)];
  for (const [step, parallelism] of [2, 3, 1].entries()) {
    hurried[0] = step;
    const running = parquetRows.start({ path, hurried }, { inline: true, parallelism, checkpoint });
    for await (const n of running) if (rows.push(n) === [100, 12_000][step]) await running.stop();
    t.true((await running.result).operators[0].recordsOut < numbers.length);
  }
  t.true(rows.length === numbers.length && rows.sort((a, b) => a - b).every((n, index) => n === index));
});
