import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { feed, JobError } from 'millrace';
import { captureWarnings, sorted, tempFolder, until } from '../support/index.js';
import { committing, counts, flaky, unsavable } from './counting.jobs.js';
import { linesIn } from './output.js';

const count = 4000;
const COUNTS = sorted(counts(count));
const written = (folder) => sorted(linesIn(join(folder, 'out')).map((line) => JSON.parse(line)));
const restarting = (restart) => ({ parallelism: 2, checkpoint: { dir: tempFolder(), intervalMs: 1 }, restart });

for (const trouble of ['throw', 'exit']) {
  test.serial(`a job goes on after each ${trouble}, and gives every result once`, async (t) => {
    const params = { count, trouble, folder: tempFolder(), failAt: [0, 3000] };
    const { value, warnings } = await captureWarnings(() => flaky.collect(params, restarting({ attempts: 2 })));
    t.deepEqual(sorted(value), COUNTS);
    t.deepEqual(written(params.folder), COUNTS);
    t.like(warnings, [{ code: 'MILLRACE_RESTART' }, { code: 'MILLRACE_RESTART' }]);
    t.regex(warnings[1].message, /flaky.* Restart 2 of at most 2/);
  });
}

test.serial('after its last restart a job fails, and a mended one resumes from its checkpoint', async (t) => {
  const params = { count, trouble: 'throw', folder: tempFolder(), failAt: [3900] };
  const options = restarting({ attempts: 1 });
  const failing = () => flaky.run({ ...params, always: true }, options);
  const { value: error } = await captureWarnings(() => t.throwsAsync(failing, { instanceOf: JobError }));
  t.is(error.cause.message, 'Out of luck');
  t.like(await flaky.run(params, { ...options, parallelism: 3 }), { restarts: 0, cancelled: false });
  t.deepEqual(written(params.folder), COUNTS);
});

test.serial('whoever iterates over a restarting job misses nothing', async (t) => {
  const params = { count, trouble: 'throw', folder: tempFolder(), failAt: [2000] };
  const seen = new Map();
  await captureWarnings(async () => {
    for await (const row of flaky.start(params, restarting({ attempts: 1 }))) seen.set(String(row), row);
  });
  t.deepEqual(sorted(seen.values()), COUNTS);
});

test.serial('a commit that fails after the last checkpoint is made by the restart', async (t) => {
  const log = join(tempFolder(), 'log');
  const options = { checkpoint: { dir: tempFolder() }, restart: { attempts: 1 } };
  const { value } = await captureWarnings(() => committing.run({ log, failOnce: true }, options));
  t.is(value.restarts, 1);
  t.is(readFileSync(log, 'utf8'), 'close\ncommit 1,2,3,4\nclose\n');
});

test.serial('a cancel ends the wait before a restart', async (t) => {
  const params = { count, trouble: 'throw', folder: tempFolder(), failAt: [0] };
  await captureWarnings(async () => {
    const running = flaky.start(params, restarting({ attempts: 1, delayMs: 600_000 }));
    await until(() => running.metrics().restarts === 1);
    await running.cancel();
    t.like(await running.result, { cancelled: true });
  });
});

test.serial('a stop that a failure overtakes is made after the restart', async (t) => {
  const params = { count: Infinity, trouble: 'throw', folder: tempFolder(), failAt: [] };
  const options = { ...restarting({ attempts: 1 }), parallelism: 1 };
  await captureWarnings(async () => {
    const running = flaky.start({ ...params, failAt: [0] }, { ...options, inline: true });
    t.like(await running.stop(), { cancelled: true, restarts: 1 });
  });
});

test('a restart is refused without checkpoints, and for a source that cannot be read again', async (t) => {
  await t.throwsAsync(flaky.run({}, { restart: { attempts: 1 } }), { message: /needs the option checkpoint/ });
  await t.throwsAsync(unsavable.run({ input: feed([]) }, restarting({ attempts: 1 })), {
    message: /'fromFeed' cannot be read again/,
  });
});
