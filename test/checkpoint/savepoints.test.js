import { appendFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { feed, JobError } from 'millrace';
import { controlledInput, sorted, take, tempFolder, tinyRings } from '../support/index.js';
import { changing, committing, counting, counts, looping, reading, unsavable } from './counting.jobs.js';
import { emitted, savedAt } from './stepping.js';

const inline = { inline: true, parallelism: 2 };
const COUNT = 20_000;
const inOrder = (rows) => rows.toSorted((a, b) => a[1] - b[1] || a[0] - b[0]);

for (const [name, options] of Object.entries({ inline, threads: {}, 'tiny rings': tinyRings })) {
  test.serial(`stop() in the consumer's loop loses and repeats nothing: ${name}`, async (t) => {
    const [dir, rows] = [tempFolder(), []];
    for (const [step, parallelism] of [2, 3, 1].entries()) {
      const running = counting.start({ count: COUNT }, { ...options, parallelism, restore: step ? dir : undefined });
      for await (const row of running) {
        if (rows.push(row) === 700 * (step + 1)) t.true((await running.stop(dir)).cancelled);
      }
      t.is(rows.length, 700 * (step + 1));
    }
    rows.push(...(await counting.collect({ count: COUNT }, { ...options, parallelism: 2, restore: dir })));
    t.deepEqual(inOrder(rows), counts(COUNT));
  });
}

test.serial('stop() while the consumer goes on reading loses and repeats nothing', async (t) => {
  const [checkpoint, rows] = [{ dir: tempFolder() }, []];
  for (const stopAt of [1, 3000, Infinity]) {
    const running = counting.start({ count: 5 * COUNT }, { parallelism: 2, checkpoint });
    for await (const row of running) if (rows.push(row) === stopAt) void running.stop();
  }
  t.deepEqual(inOrder(rows), counts(5 * COUNT));
});

test.serial(
  "a savepoint awaited in the consumer's loop holds all that was not read, and the job goes on",
  async (t) => {
    const [dir, rows] = [tempFolder(), []];
    const running = counting.start({ count: COUNT }, { parallelism: 2, ...tinyRings });
    for await (const row of running) if (rows.push(row) === 100) t.is(await running.savepoint(dir), dir);
    t.deepEqual(inOrder(rows), counts(COUNT));
    const rest = await counting.collect({ count: COUNT }, { parallelism: 3, restore: dir });
    t.deepEqual(inOrder([...rows.slice(0, 100), ...rest]), counts(COUNT));
  },
);

test('savepoints asked for at once are all taken, and none replaces another', async (t) => {
  const dir = tempFolder();
  const running = changing.start({ upTo: [4] }, inline);
  await Promise.all([running.savepoint(dir), running.savepoint(dir), running.stop(dir)]);
  t.deepEqual(readdirSync(dir), ['savepoint-1.millrace', 'savepoint-2.millrace', 'savepoint-3.millrace']);
  const restore = join(dir, 'savepoint-2.millrace');
  t.is((await changing.run({}, { ...inline, restore })).restoredFrom, restore);
});

test('a changed job finds its state by uid', async (t) => {
  const restore = await savedAt(changing, { uid: 'counter' }, [7]);
  const rows = await changing.collect({ uid: 'counter', change: 'more operators' }, { parallelism: 3, restore });
  t.deepEqual(inOrder(rows), counts(10));
});

for (const [title, before, after, message] of [
  ['its uid is gone', { uid: 'old' }, { uid: 'new' }, /state of 'counter' \(uid 'old'\), but no operator .* that uid/],
  [
    'it is ambiguous',
    {},
    { change: 'more operators' },
    /state of 'counter' \(no uid\).* Give stateful operators a uid/,
  ],
  ['its kind changed', { uid: 'c' }, { uid: 'c', change: 'another aggregate' }, /rolling sum.* now keeps rolling max/],
]) {
  test(`state is refused by name when ${title}`, async (t) => {
    const restore = await savedAt(changing, before, [7]);
    await t.throwsAsync(changing.collect(after, { ...inline, restore }), { message });
  });
}

test('state is refused in another mode, for another number of records, and where there is none', async (t) => {
  const restore = await savedAt(changing, {}, [7]);
  await t.throwsAsync(changing.run({}, { mode: 'batch', restore }), { message: /saved in streaming mode/ });
  await t.throwsAsync(changing.run({}, { restore: tempFolder() }), { message: /holds no savepoint/ });
  await t.throwsAsync(changing.run({}, { restore: join(restore, 'typo') }), { message: /typo: there is no such/ });
  const endless = tempFolder();
  await counting.start({ count: Infinity }, inline).stop(endless);
  await t.throwsAsync(counting.run({ count: 5 }, { ...inline, restore: endless }), { message: /to make 5 records/ });
});

test('an input file that has changed, come or gone is named', async (t) => {
  const [path, restore] = [tempFolder({ 'a.txt': 'one\ntwo\n' }), tempFolder()];
  const running = reading.start({ path, stall: true }, inline);
  await emitted(running, 2, 'readTextFile');
  await running.stop(restore);
  const resume = () => reading.collect({ path }, { ...inline, restore });
  t.deepEqual(sorted(await resume()), ['one', 'two']);
  appendFileSync(join(path, 'a.txt'), 'three\n');
  await t.throwsAsync(resume, { message: /a\.txt has changed/ });
  writeFileSync(join(path, 'b.txt'), '');
  await t.throwsAsync(resume, { message: /b\.txt was not there/ });
});

test('a savepoint that cannot be written fails only that call, and a failed stop keeps the output', async (t) => {
  const file = join(tempFolder({ file: '' }), 'file');
  const running = changing.start({ upTo: [4] }, inline);
  await emitted(running, 4);
  await t.throwsAsync(running.savepoint(file), { message: /Cannot keep savepoints in .*file: it is a file/ });
  await t.throwsAsync(running.stop(file), { message: /it is a file/ });
  await t.throwsAsync(running.stop(), { message: /nowhere to save/ });
  await t.throwsAsync(running.savepoint(), { message: /folder must be a non-empty string/ });
  t.deepEqual(inOrder(await take(running, 4)), counts(4));
  await running.cancel();
});

test('state that is not data fails the savepoint and names the operator, but the job goes on', async (t) => {
  const input = controlledInput();
  const running = unsavable.start({ input: feed(input) }, { parallelism: 2 });
  input.push(1);
  await take(running, 1);
  const error = await t.throwsAsync(running.savepoint(tempFolder()), { instanceOf: JobError });
  t.is(error.operator, 'hoarder');
  t.regex(error.message, /^'hoarder' failed .*state cannot be saved.* function/);
  input.push(2);
  t.deepEqual(await take(running, 1), [2]);
  await running.cancel();
});

test('state that is not data fails a job that takes checkpoints, and names the operator', async (t) => {
  const run = unsavable.run({ input: feed([1]) }, { checkpoint: { dir: tempFolder() } });
  t.is((await t.throwsAsync(run, { instanceOf: JobError, message: /state cannot be saved/ })).operator, 'hoarder');
});

test('a job that has ended has nothing to save', async (t) => {
  const running = changing.start({}, inline);
  await running.result;
  await t.throwsAsync(running.savepoint(tempFolder()), { message: /ended before its state could be saved/ });
  await t.throwsAsync(running.stop(tempFolder()), { message: /ended before/ });
  t.deepEqual(inOrder(await take(running, 10)), counts(10));
});

test('a loop is refused', async (t) => {
  await t.throwsAsync(looping.run({}, { checkpoint: { dir: tempFolder() } }), { message: /loop cannot take/ });
  await t.throwsAsync(looping.start().savepoint(tempFolder()), { message: /loop cannot take/ });
});

test('stop() waits for a slow commit, and a restore offers that transaction again', async (t) => {
  const log = join(tempFolder(), 'log');
  const restore = await savedAt(committing, { log, commitMs: 800 }, [3], { parallelism: 1 });
  t.is(readFileSync(log, 'utf8'), 'commit 1,2,3\nclose\n');
  await committing.run({ log }, { restore });
  t.is(readFileSync(log, 'utf8'), 'commit 1,2,3\nclose\ncommit 1,2,3\ncommit 4\nclose\n');
});
