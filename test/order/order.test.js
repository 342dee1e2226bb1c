import { deepStrictEqual } from 'node:assert';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { parquetWriteFile } from 'hyparquet-writer';
import { feed } from 'millrace';
import * as support from '../support/index.js';
import * as jobs from './order.jobs.js';

const { captureWarnings, controlledInput, range, sharedCounters, take, tempFolder, tinyRings, until } = support;

const COUNT = 1500;
const events = range(COUNT).map(jobs.eventAt);
const json = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
const folder = tempFolder({
  'all.jsonl': json(events),
  'parts/0.jsonl': json(events.slice(0, 700)),
  'parts/1.jsonl.gz': gzipSync(json(events.slice(700, 900))),
  'parts/2.jsonl': '',
  'parts/3.jsonl': json(events.slice(900)),
});
parquetWriteFile({
  filename: join(folder, 'all.parquet'),
  rowGroupSize: 170,
  columnData: Object.keys(events[0]).map((name) => ({ name, type: 'INT32', data: events.map((event) => event[name]) })),
});

const names = (object, ...except) => fc.constantFrom(...Object.keys(object).filter((name) => !except.includes(name)));
const parallelism = fc.integer({ min: 2, max: 4 });
const jobOf = (source) =>
  fc.record({
    source,
    splitBytes: fc.constantFrom(200, 3000, 40_000),
    steps: fc.array(fc.tuple(names(jobs.STEPS), fc.option(fc.integer({ min: 1, max: 3 }))), { maxLength: 3 }),
    end: names(jobs.ENDS),
  });
const options = fc
  .tuple(parallelism, fc.constantFrom('streaming', 'batch'), fc.constantFrom({}, tinyRings, { inline: true }))
  .map(([parallelism, mode, more]) => ({ parallelism, mode, ...more }));

const paramsOf = (job, more) => ({ ...job, count: COUNT, folder, events: feed(events), ...more });
/** The results of different keys interleave by timing. */
const comparable = ({ end }, results) => (end === 'none' ? results : results.toSorted((a, b) => a.key - b.key));
const alone = (job, { mode }) =>
  jobs.pipeline.collect(paramsOf(job, { single: true }), { parallelism: 1, mode, inline: true });

async function holds(property, numRuns) {
  const seed = Number(process.env.SEED ?? 9);
  await captureWarnings(() =>
    fc.assert(property, { seed, numRuns: numRuns * (process.env.SEED ? 5 : 1), endOnFailure: true }),
  );
}

test.serial('any parallelism gives what parallelism 1 gives', async (t) => {
  const property = fc.asyncProperty(jobOf(names(jobs.SOURCES)), options, async (job, options) => {
    const results = await jobs.pipeline.collect(paramsOf(job), options);
    deepStrictEqual(comparable(job, results), comparable(job, await alone(job, options)));
  });
  await t.notThrowsAsync(holds(property, 50));
});

test.serial('so does a job that is stopped, and restored at another parallelism', async (t) => {
  let stopped = 0;
  const after = fc.integer({ min: 0, max: COUNT / 2 });
  const source = names(jobs.SOURCES, 'feed');
  const property = fc.asyncProperty(jobOf(source), options, parallelism, after, async (job, options, next, after) => {
    const [dir, results] = [tempFolder(), []];
    const running = jobs.pipeline.start(paramsOf(job, { slowly: true }), options);
    const reading = (async () => {
      for await (const result of running) results.push(result);
    })();
    await until(() => running.metrics().operators[1]?.recordsIn > after);
    const saved = await running.stop(dir).catch(() => false);
    await reading;
    if (saved) {
      const restoring = { ...options, parallelism: next, restore: dir };
      for await (const result of jobs.pipeline.start(paramsOf(job, { slowly: true }), restoring)) results.push(result);
      stopped++;
    }
    deepStrictEqual(comparable(job, results), comparable(job, await alone(job, options)));
  });
  await holds(property, 25);
  t.true(stopped > 0);
});

test.serial("with order: 'any' the same records come, and an unknown order is refused", async (t) => {
  const params = paramsOf({ source: 'generate', steps: [], end: 'none' });
  const results = await jobs.pipeline.collect(params, { parallelism: 3, order: 'any' });
  t.deepEqual(
    results.toSorted((a, b) => a.id - b.id),
    events,
  );
  await t.throwsAsync(jobs.pipeline.collect(params, { order: 'time' }), { message: /order must be 'input' or 'any'/ });
});

for (const end of ['sum', 'apply']) {
  test.serial(`a live job with ${end} fires the same windows at any parallelism`, async (t) => {
    for (const parallelism of [1, 2, 8]) {
      const times = controlledInput();
      const running = jobs.live.start({ times: feed(times), end }, { parallelism });
      for (const time of range(5)) await setTimeout(times.push(1000 * time) ?? 5);
      t.deepEqual((await take(running, 4)).sort(), [0, 1000, 2000, 3000]);
      await running.cancel();
    }
  });
}

test.serial('time that follows the clock closes the last window at any parallelism', async (t) => {
  const times = controlledInput();
  const running = jobs.live.start({ times: feed(times), end: 'sum', followClock: 20 }, { parallelism: 3 });
  times.push(0, 1000, 2990);
  t.deepEqual((await take(running, 3)).sort(), [0, 1000, 2990]);
  await running.cancel();
});

test.serial('a source subtask that never emits is named in a warning', async (t) => {
  const { warnings } = await captureWarnings(async () => {
    const running = jobs.silentSubtask.start({}, { parallelism: 2 });
    await new Promise((resolve) => process.once('warning', resolve));
    await running.cancel();
  });
  t.like(warnings, [{ code: 'MILLRACE_TIME_STANDS_STILL' }]);
  t.regex(warnings[0].message, /subtask 1 of 'sensors → assignTimestamps'.*withIdleness/);
});

/** How many records are made while the first split stands still, once that is more than `least`. */
async function madeBehindSlowSplit(params, options, least) {
  const counters = sharedCounters(2);
  const done = jobs.slowSplit.collect({ ...params, counters }, { parallelism: 2, ...options });
  const made = await until(() => counters[jobs.MADE] > least)
    .then(() => support.whenStill(() => counters[jobs.MADE], 300))
    .finally(() => support.releasing(jobs.RELEASED).release(counters));
  return { made, results: await done };
}

test.serial('behind one slow split the others get only a few splits ahead', async (t) => {
  const { made, results } = await madeBehindSlowSplit({ count: 2_000_000 }, { ringBytes: 65_536 }, 4096);
  t.true(made < 50_000);
  t.is(results.length, 200);
});

test.serial('a row group of a million rows waits for its turn by the megabyte', async (t) => {
  const path = join(tempFolder(), 'large.parquet');
  const data = Int32Array.from({ length: 2e6 }, (_, id) => id);
  parquetWriteFile({ filename: path, rowGroupSize: 1e6, columnData: [{ name: 'id', type: 'INT32', data }] });
  const { made, results } = await madeBehindSlowSplit({ path }, { ringBytes: 16_384 }, 50_000);
  t.true(made < 400_000);
  t.is(results.length, 200);
});

test.serial('files in no order are read side by side, and each keeps its own order', async (t) => {
  const recordsOf = (file) => range(3000).map((id) => ({ file, id }));
  const zipped = (file) => [`${file}.jsonl.gz`, gzipSync(json(recordsOf(file)))];
  const plain = (file) => [`${file}.jsonl`, json(recordsOf(file))];
  for (const forms of [
    [zipped, zipped, zipped],
    [plain, zipped, plain],
    [zipped, plain, plain],
  ]) {
    const path = tempFolder(Object.fromEntries(forms.map((form, file) => form(file))));
    const params = { path, splitBytes: 5000, counters: sharedCounters(2), meet: !forms.includes(plain) };
    const results = await jobs.folder.collect(params, { parallelism: 3, ringBytes: 256, batchSize: 16 });
    t.deepEqual(
      results.toSorted((a, b) => a.file - b.file),
      range(3).flatMap(recordsOf),
    );
  }
});

test.serial('calls that emit more than the channels hold keep their order, and do not deadlock', async (t) => {
  for (const parallelism of [2, 3]) {
    const options = { parallelism, mode: 'batch', ringBytes: 64, batchSize: 16 };
    const results = await jobs.hugeCalls.collect({ each: 3000 }, options);
    t.deepEqual(
      results.sort(),
      [17_997, 17_997, 17_998, 17_998, 17_999, 17_999].map((last) => [last, true]),
    );
  }
});
