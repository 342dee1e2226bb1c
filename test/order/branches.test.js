import { setTimeout } from 'node:timers/promises';
import test from 'ava';
import { feed } from 'millrace';
import {
  captureWarnings,
  controlledInput,
  range,
  sharedCounters,
  tempFolder,
  tinyRings,
  until,
} from '../support/index.js';
import * as jobs from './branches.jobs.js';

test.serial('branches that wait for calls at different runs do not wait for each other', async (t) => {
  t.deepEqual(await jobs.slowBranch.collect({ count: 500 }, { parallelism: 2 }), [
    [499, true],
    [499, true],
  ]);
});

test.serial('alignment does not hold back the run that another branch waits for', async (t) => {
  const results = await jobs.alignedBranch.collect({ count: 500 }, { parallelism: 2 });
  t.deepEqual(results.sort(), [[499, true], 249 * 250]);
});

test.serial('each of several files keeps its order however often the parallelism changes', async (t) => {
  const pauseAt = (file, id) => ((id * 7 + file * 13) % 61 === 0 ? (id + file * 5) % 9 : 0);
  const files = range(12).map((file) => range(300).map((id) => ({ file, id, pause: pauseAt(file, id) })));
  const lines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
  const path = tempFolder(Object.fromEntries(files.map((records, file) => [`${file}.jsonl`, lines(records)])));
  for (const hops of [[2], [2, 4], [4, 2, 3]]) {
    const results = await jobs.manyHops.collect({ path, hops }, { parallelism: 3, batchSize: 8 });
    t.deepEqual(
      results.toSorted((a, b) => a.file - b.file),
      files.flat(),
    );
  }
});

test.serial("ties go by the input's order after a restore that changes what a run is", async (t) => {
  const params = { count: 200_000, slowFrom: sharedCounters(1) };
  const [first, second] = [tempFolder(), tempFolder()];
  const stopSoon = async (options, dir) => {
    params.slowFrom[0] += 70_000;
    const running = jobs.lastOfTies.start(params, { mode: 'batch', ...options });
    await until(() => running.metrics().operators[1]?.recordsIn > 20_000);
    await running.stop(dir);
  };
  await stopSoon({ parallelism: 2 }, first);
  await stopSoon({ parallelism: 1, restore: first }, second);
  params.slowFrom[0] = params.count;
  for (const restore of [first, second]) {
    const results = await jobs.lastOfTies.collect(params, { mode: 'batch', parallelism: 1, restore });
    t.deepEqual(results, [{ id: 199_999, score: 1 }]);
  }
});

test.serial('a second timestamp assigner is named when it owns no key, but not when all input pauses', async (t) => {
  const { warnings } = await captureWarnings(async () => {
    const [paused, flowing] = [controlledInput(), controlledInput()];
    const quiet = jobs.timedTwice.start({ times: feed(paused) }, { parallelism: 1 });
    paused.push(1);
    await until(() => quiet.metrics().operators[1]?.recordsIn > 0);
    const stuck = jobs.timedAfterKeyBy.start({ times: feed(flowing) }, { parallelism: 2 });
    let warned = false;
    process.once('warning', () => (warned = true));
    for (let time = 0; !warned; time += 1000) await setTimeout(100, flowing.push(time));
    await Promise.all([quiet.cancel(), stuck.cancel()]);
  });
  t.is(warnings.length, 1);
  t.regex(warnings[0].message, /subtask \d of 'map → assignTimestamps'/);
});

test.serial('a long call does not wait for an aligned branch that waits for a source on its thread', async (t) => {
  const options = { parallelism: 2, ...tinyRings, signal: AbortSignal.timeout(60_000) };
  const results = await jobs.alignedAfterLongCall.collect({ count: 2000, begun: sharedCounters(1) }, options);
  t.deepEqual(results, Array(2).fill([1999, true]));
});

test.serial('a branch can be aligned after a mapAsync that order has given its own chain', async (t) => {
  t.deepEqual(await jobs.alignedAfterCalls.collect({ count: 500 }, { parallelism: 2 }), Array(3).fill([499, true]));
});
