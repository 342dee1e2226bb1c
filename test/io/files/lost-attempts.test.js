// On a cluster, an attempt that was given up for lost may run on beside the next.
import { readdirSync } from 'node:fs';
import { basename } from 'node:path';
import test from 'ava';
import { readJsonLines } from '../../../dist/lib/io/files/json/json-lines.js';
import { readParquet } from '../../../dist/lib/io/files/parquet/read-parquet.js';
import { writeParquet } from '../../../dist/lib/io/files/write/parquet/write-parquet.js';
import { writeJsonLines } from '../../../dist/lib/io/files/write/write-json-lines.js';
import { range, tempFolder } from '../../support/index.js';
import { attempt, readAll } from './driver.js';

function onCluster(sink, number, saved, { parallelism = 1, jobId = 'f00d', confirmLatest = async () => {} } = {}) {
  return attempt(sink, parallelism, saved, Date.now, { jobId, attempt: number, confirmLatest });
}

const send = (run, records, subtask = 0) => records.forEach(run.subtasks[subtask].operator.inputs[0]);
const rows = (numbers) => numbers.map((n) => ({ n, day: n % 2 }));
const numbersIn = async (folder) => (await readAll(readJsonLines(`${folder}/**/*.jsonl`))).map(({ n }) => n).sort();
const hiddenIn = (folder) => readdirSync(folder, { recursive: true }).filter((name) => basename(name).startsWith('.'));

for (const [next, number, jobId] of [
  ['attempt', 1, 'f00d'],
  ['job', 0, 'beef'],
])
  test(`a lost attempt takes no file name of the next ${next}`, async (t) => {
    const folder = tempFolder();
    const sink = writeJsonLines(folder, { partitionBy: ['day'] });
    const lost = await onCluster(sink, 0);
    send(lost, rows([0]));
    const saved = await lost.snapshot(1);
    // Its leader, which has the lock, may be on another machine.
    await lost.end();
    const run = await onCluster(sink, number, saved, { jobId });
    for (const id of range(4)) {
      send(lost, rows([9]));
      await lost.snapshot(2 + id);
    }
    send(run, rows([1, 2]));
    await run.snapshot(2);
    send(run, rows([3, 4]));
    await lost.all('close', { outcome: 'cancelled', lastRestorable: 1 });
    await run.succeed();
    t.deepEqual(await numbersIn(folder), range(5));
    t.deepEqual(hiddenIn(folder), []);
  });

test("a lost attempt neither adds to the next one's schema nor takes it away", async (t) => {
  const folder = tempFolder();
  const lost = await onCluster(writeParquet(folder), 0);
  const run = await onCluster(writeParquet(folder), 1, undefined, { parallelism: 2 });
  send(run, [{ a: 1 }]);
  send(run, [{ b: 2 }], 1);
  await run.all('finish');
  send(lost, [{ a: 'text' }]);
  await lost.all('finish');
  await lost.all('close', { outcome: 'cancelled', lastRestorable: 0 });
  await lost.end();
  await run.succeed();
  t.deepEqual(await readAll(readParquet(folder)), [
    { a: 1, b: null },
    { a: null, b: 2 },
  ]);
  t.deepEqual(hiddenIn(folder), []);
});

test('a lost attempt may commit the restored checkpoint while the next prepares, or afterwards', async (t) => {
  for (const early of [true, false]) {
    const folder = tempFolder();
    const lost = await onCluster(writeJsonLines(folder), 0);
    send(lost, rows([0]));
    await lost.snapshot(1);
    await lost.all('commit', 1);
    send(lost, rows([1]));
    const saved = await lost.snapshot(2);
    const confirmLatest = async () => early && lost.all('commit', 2);
    const run = await onCluster(writeJsonLines(folder), 1, saved, { confirmLatest });
    await lost.all('commit', 2);
    await run.succeed();
    t.deepEqual(await numbersIn(folder), [0, 1]);
  }
});

test("a lost attempt's file does not pass for the next one's result", async (t) => {
  const folder = tempFolder();
  const lost = await onCluster(writeJsonLines(folder), 0);
  const run = await onCluster(writeJsonLines(folder), 1, await lost.snapshot(1));
  send(lost, rows([9]));
  await run.succeed();
  t.is(readdirSync(folder).filter((name) => name.startsWith('part-')).length, 1);
});

test('the names of output that a lost attempt may yet remove are not used again', async (t) => {
  const folder = tempFolder();
  const sink = writeJsonLines(folder, { overwrite: true });
  const first = await onCluster(sink, 0);
  const saved = await first.snapshot(1);
  for (const id of [2, 3]) {
    send(first, rows([9]));
    await first.snapshot(id);
  }
  await first.succeed();
  const replaced = readdirSync(folder);
  const run = await onCluster(sink, 1, saved);
  send(run, rows([0]));
  await run.succeed();
  t.deepEqual(await numbersIn(folder), [0]);
  t.false(readdirSync(folder).some((name) => replaced.includes(name)));
});
