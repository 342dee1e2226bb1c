import assert from 'node:assert/strict';
import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { writeJsonLines } from '../../../dist/lib/io/files/write/write-json-lines.js';
import { tempFolder, until } from '../../support/index.js';
import { attempt } from './driver.js';
import { copy } from './files.jobs.js';
import { fileWith, finishedText } from './support.js';

const numbersIn = (folder) =>
  finishedText(folder)
    .split('\n')
    .slice(0, -1)
    .map(Number)
    .sort((a, b) => a - b);

function send(run, from, to) {
  for (let n = from; n < to; n++) run.subtasks[n % run.subtasks.length].operator.inputs[0](n);
}

async function succeed(run) {
  await run.all('finish');
  await run.all('commit', Infinity);
  await run.close();
}

test('wherever a run dies, and at whatever parallelism the next goes on, each record is written once', async (t) => {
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
      const run = await attempt(writeJsonLines(folder), parallelism, saved);
      for (const [id, count] of checkpoints.entries()) {
        const committers = id < checkpoints.length - 1 ? parallelism : last;
        send(run, sent, sent + count);
        const state = await run.snapshot(id);
        if (committers === null) break;
        [saved, sent] = [state, sent + count];
        for (const { operator } of run.subtasks.slice(0, committers)) await operator.commit(id);
      }
      send(run, 100, 102);
      await (killed ? run.end() : run.close());
      assert.ok(numbersIn(folder).every((n) => n < sent));
    }
    const run = await attempt(writeJsonLines(folder), 2, saved);
    send(run, sent, 20);
    await succeed(run);
    assert.deepEqual(numbersIn(folder), [...Array(20).keys()]);
    assert.ok(readdirSync(folder).every((name) => !name.startsWith('.')));
  });
  await t.notThrowsAsync(fc.assert(property, { seed: 1, numRuns: 50 }));
});

/** Writes 0 and 1 before a savepoint, and 2 and 3 after it. */
async function finishedRun(folder) {
  const run = await attempt(writeJsonLines(folder), 2);
  send(run, 0, 2);
  const saved = await run.snapshot(1);
  await run.all('commit', 1);
  send(run, 2, 4);
  await succeed(run);
  return saved;
}

test('output from after the saved state is refused, or replaced if asked', async (t) => {
  const folder = tempFolder();
  const saved = await finishedRun(folder);
  await t.throwsAsync(attempt(writeJsonLines(folder), 1, saved), { message: /output from after the saved state/ });
  t.deepEqual(numbersIn(folder), [0, 1, 2, 3]);
  const run = await attempt(writeJsonLines(folder, { overwrite: true }), 1, saved);
  send(run, 7, 8);
  await succeed(run);
  t.deepEqual(numbersIn(folder), [0, 1, 7]);
});

test('saved state goes on in a new folder', async (t) => {
  const [before, after] = [tempFolder(), tempFolder()];
  const run = await attempt(writeJsonLines(after), 3, await finishedRun(before));
  send(run, 2, 4);
  await succeed(run);
  t.deepEqual(numbersIn(after), [2, 3]);
  t.deepEqual(numbersIn(before), [0, 1, 2, 3]);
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
  for (const parallelism of [1, 3]) {
    const before = numbersIn(params.folder).length;
    const running = copy.start(params, { parallelism, checkpoint });
    await until(() => numbersIn(params.folder).length > before + 100);
    running.cancel();
    t.true((await running.result).cancelled);
  }
  await copy.run(params, { parallelism: 2, checkpoint });
  t.deepEqual(numbersIn(params.folder), ids);
});
