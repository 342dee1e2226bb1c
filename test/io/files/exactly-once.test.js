import assert from 'node:assert/strict';
import { readdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { readParquet } from '../../../dist/lib/io/files/parquet/read-parquet.js';
import { writeParquet } from '../../../dist/lib/io/files/write/parquet/write-parquet.js';
import { writeJsonLines } from '../../../dist/lib/io/files/write/write-json-lines.js';
import { captureWarnings, tempFolder, until } from '../../support/index.js';
import { attempt, readAll } from './driver.js';
import { copy } from './files.jobs.js';
import { fileWith, finishedText } from './support.js';

const numbersIn = (folder) =>
  finishedText(folder)
    .split('\n')
    .slice(0, -1)
    .map(Number)
    .sort((a, b) => a - b);

function send(run, from, to, recordOf = (n) => n) {
  for (let n = from; n < to; n++) run.subtasks[n % run.subtasks.length].operator.inputs[0](recordOf(n));
}

const SINKS = {
  'JSON Lines': { sink: writeJsonLines, written: numbersIn, numRuns: 50 },
  'partitioned Parquet': {
    sink: (folder) => writeParquet(folder, { partitionBy: ['third'] }),
    // The schema differs between subtasks, and grows.
    recordOf: (n) => ({ n, third: n % 3, note: n % 4 === 1 ? 'some' : null }),
    async written(folder) {
      if (!readdirSync(folder, { recursive: true }).some((name) => name.endsWith('.parquet'))) return [];
      const rows = await readAll(readParquet(folder));
      assert.ok(rows.every(({ n, third }) => third === String(n % 3)));
      return rows.map(({ n }) => n).sort((a, b) => a - b);
    },
    numRuns: 20,
  },
};

for (const [format, { sink, recordOf, written, numRuns }] of Object.entries(SINKS))
  test(`wherever a run dies, and at whatever parallelism the next goes on, ${format} has each record once`, async (t) => {
    const root = tempFolder();
    let runs = 0;
    const stage = fc.record({
      parallelism: fc.integer({ min: 1, max: 3 }),
      checkpoints: fc.array(fc.nat(3), { maxLength: 2 }),
      // What becomes of the last checkpoint: it is lost, or durable and committed by so many subtasks.
      last: fc.option(fc.nat(3)),
      killed: fc.boolean(),
    });
    const property = fc.asyncProperty(fc.array(stage, { maxLength: 3 }), async (stages) => {
      const folder = join(root, String(runs++));
      let [saved, sent] = [undefined, 0];
      for (const { parallelism, checkpoints, last, killed } of stages) {
        const run = await attempt(sink(folder), parallelism, saved);
        for (const [id, count] of checkpoints.entries()) {
          const committers = id < checkpoints.length - 1 ? parallelism : last;
          send(run, sent, sent + count, recordOf);
          const state = await run.snapshot(id);
          if (committers === null) break;
          [saved, sent] = [state, sent + count];
          for (const { operator } of run.subtasks.slice(0, committers)) await operator.commit(id);
        }
        send(run, 100, 102, recordOf);
        await (killed ? run.end() : run.close());
        assert.ok((await written(folder)).every((n) => n < sent));
      }
      const run = await attempt(sink(folder), 2, saved);
      send(run, sent, 20, recordOf);
      await run.succeed();
      assert.deepEqual(await written(folder), [...Array(20).keys()]);
      assert.ok(readdirSync(folder, { recursive: true }).every((name) => !basename(name).startsWith('.')));
    });
    await t.notThrowsAsync(fc.assert(property, { seed: 1, numRuns }));
  });

/** Writes 0 and 1 before a savepoint, and 2 and 3 after it. */
async function finishedRun(folder) {
  const run = await attempt(writeJsonLines(folder), 2);
  send(run, 0, 2);
  const saved = await run.snapshot(1);
  await run.all('commit', 1);
  send(run, 2, 4);
  await run.succeed();
  return saved;
}

test('output from after the saved state is refused, or replaced if asked', async (t) => {
  const folder = tempFolder();
  const saved = await finishedRun(folder);
  await t.throwsAsync(attempt(writeJsonLines(folder), 1, saved), { message: /output from after the saved state/ });
  t.deepEqual(numbersIn(folder), [0, 1, 2, 3]);
  const run = await attempt(writeJsonLines(folder, { overwrite: true }), 1, saved);
  send(run, 7, 8);
  await run.succeed();
  t.deepEqual(numbersIn(folder), [0, 1, 7]);
});

test('saved state goes on in a new folder', async (t) => {
  const [before, after] = [tempFolder(), tempFolder()];
  const run = await attempt(writeJsonLines(after), 3, await finishedRun(before));
  send(run, 2, 4);
  await run.succeed();
  t.deepEqual(numbersIn(after), [2, 3]);
  t.deepEqual(numbersIn(before), [0, 1, 2, 3]);
});

test('saved state does not go on in a folder that is partitioned otherwise', async (t) => {
  const folder = tempFolder();
  const sink = writeJsonLines(folder, { partitionBy: ['day'], overwrite: true });
  await t.throwsAsync(attempt(sink, 1, await finishedRun(folder)), { message: /not partitioned by \[ 'day' \]/ });
});

test('a file that the saved state counts on must be there', async (t) => {
  const folder = tempFolder();
  const run = await attempt(writeJsonLines(folder), 1);
  send(run, 0, 1);
  await run.snapshot(1);
  await run.all('commit', 1);
  send(run, 1, 2);
  const saved = await run.snapshot(2);
  await run.close();
  rmSync(
    join(
      folder,
      readdirSync(folder).find((name) => name.startsWith('.part')),
    ),
  );
  await t.throwsAsync(attempt(writeJsonLines(folder), 1, saved), { message: /that file is gone/ });
});

test('a real job, cancelled and resumed at other parallelisms, copies each row of a file once', async (t) => {
  const ids = [...Array(4000).keys()];
  const paths = fileWith('a.csv', `id,note\n${ids.map((id) => `${id},"a\nb"\n`).join('')}`);
  const params = { paths, folder: tempFolder() };
  const checkpoint = { dir: tempFolder(), intervalMs: 10 };
  // Each run warns that its params are not those of the last.
  await captureWarnings(async () => {
    for (const [step, parallelism] of [1, 3].entries()) {
      const before = numbersIn(params.folder).length;
      const running = copy.start({ ...params, slowFrom: 1000 * (step + 1) }, { parallelism, checkpoint });
      await until(() => numbersIn(params.folder).length > before + 100);
      running.cancel();
      t.true((await running.result).cancelled);
    }
    await copy.run(params, { parallelism: 2, checkpoint });
  });
  t.deepEqual(numbersIn(params.folder), ids);
});
