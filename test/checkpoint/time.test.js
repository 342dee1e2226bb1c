import { setTimeout } from 'node:timers/promises';
import test from 'ava';
import { captureWarnings, range, take, tempFolder, until } from '../support/index.js';
import { emitted, savedAt } from './stepping.js';
import { alarm, ascending, expiring, fromFiles, merged, partitioned, uneven, WINDOW, windowed } from './time.jobs.js';

const inline = { inline: true, parallelism: 2 };
const total = (numbers) => numbers.reduce((sum, n) => sum + n, 0);

/** Resolves when no more records are read. */
async function stalled(running) {
  const read = () => running.metrics().operators[0].recordsOut;
  for (let before = 0; before === 0 || read() > before; await setTimeout(30)) before = read();
}

for (const parallelisms of [
  [3, 1, 2],
  [3, 2, 5],
  [1, 3, 3],
]) {
  test(`no record turns late from parallelism ${parallelisms.join(' to ')}`, async (t) => {
    const [count, dir] = [25_600, tempFolder()];
    for (const [step, parallelism] of parallelisms.slice(0, -1).entries()) {
      const options = { inline: true, parallelism, restore: step ? dir : undefined };
      const running = ascending.start({ count, stallFrom: 1000 + 4000 * step }, options);
      await stalled(running);
      t.like(await running.stop(dir), { lateRecords: 0 });
    }
    const counts = await ascending.collect({ count }, { inline: true, parallelism: parallelisms.at(-1), restore: dir });
    t.deepEqual(counts, Array(count / WINDOW).fill(WINDOW));
  });
}

test("calls that were pending for one file do not make the next file's records late", async (t) => {
  const [folder, restore] = [tempFolder({ 'a.jsonl': '1000\n1001\n', 'b.jsonl': '1\n' }), tempFolder()];
  const options = { inline: true, parallelism: 1 };
  const running = fromFiles.start({ folder, stall: true }, options);
  await emitted(running, 1, 'readJsonLines');
  await running.stop(restore);
  t.deepEqual(await fromFiles.collect({ folder }, { ...options, restore }), [1, 2]);
});

test('time moves on after pending calls have been rescaled', async (t) => {
  const restore = await savedAt(merged, { stall: true }, [6], { inline: true, parallelism: 3 });
  const running = merged.start({ upTo: [8] }, { ...inline, restore });
  t.true((await take(running, 8)).at(-1) > -Infinity);
  await running.cancel();
});

test.serial('the watermark is restored: a record for a window that has fired is late', async (t) => {
  const times = [1, 2 * WINDOW, 2];
  const restore = await savedAt(windowed, { times }, [2]);
  const { value } = await captureWarnings(() => windowed.run({ times }, { parallelism: 3, restore }));
  t.is(value.lateRecords, 1);
});

test('time that follows the clock closes a restored window, though no record comes', async (t) => {
  const restore = await savedAt(windowed, { times: [1, 2] }, [2]);
  const running = windowed.start({ times: [1, 2], upTo: [2], quietMs: 10 }, { ...inline, restore });
  t.deepEqual(await take(running, 1), [2]);
  await running.cancel();
});

test('a timer at -0 fires alike with and without a restore', async (t) => {
  for (const restore of [undefined, await savedAt(alarm, {}, [1])]) {
    t.deepEqual(await alarm.collect({}, { ...inline, restore }), [0]);
  }
});

test('a time to live runs on while the job is stopped', async (t) => {
  const restore = await savedAt(expiring, { ttlMs: 200 }, [1]);
  await setTimeout(200);
  t.deepEqual((await expiring.collect({ ttlMs: 200 }, { ...inline, restore })).at(-1), [[2], [1, 2]]);
});

test('a finished subtask stops no checkpoint, and does not end its input again', async (t) => {
  const options = { parallelism: 2, checkpoint: { dir: tempFolder(), intervalMs: 1 } };
  const running = uneven.start({}, options);
  t.deepEqual(await take(running, 1), [[0, 1]]);
  await emitted(running, 2, 'addSource');
  const { lastCheckpoint } = running.metrics();
  await until(() => running.metrics().lastCheckpoint > lastCheckpoint + 2);
  await running.stop();
  t.deepEqual(await uneven.collect({ ends: true }, options), [[1, 1]]);
});

test('a custom source gives each value once at any parallelism, and is told what is durable', async (t) => {
  const params = { each: 5000, acknowledged: new Int32Array(new SharedArrayBuffer(24)) };
  const [checkpoint, values] = [{ dir: tempFolder() }, []];
  for (const [step, parallelism] of [3, 1, 2].entries()) {
    const running = partitioned.start(params, { parallelism, checkpoint });
    for await (const value of running) if (values.push(value) === [500, 9000][step]) await running.stop();
    t.true(total(params.acknowledged) >= values.length);
  }
  t.deepEqual(
    values.sort((a, b) => a - b),
    range(6 * params.each),
  );
});
