import { readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import test from 'ava';
import { JobError } from 'millrace';
import { changing, counts } from '../checkpoint/counting.jobs.js';
import { linesIn } from '../checkpoint/output.js';
import { emitted } from '../checkpoint/stepping.js';
import { outputOf, range, runNode, sorted, take, tempFolder, tinyRings, until } from '../support/index.js';
import { expectedSums, finalSums, haunting, misbehaving, neverCommitting, numbers, sums } from './abuse.jobs.js';

const onLinux = process.platform === 'linux' ? test.serial : test.serial.skip;
const options = { parallelism: 2 };
const counter = () => new Int32Array(new SharedArrayBuffer(4));

/** The script has to exit by itself, which a thread left at work would prevent. */
async function reportOf(flag, script) {
  const path = fileURLToPath(new URL(script, import.meta.url));
  return JSON.parse(await outputOf(runNode([flag, path], { timeoutMs: 150_000 })));
}

async function assertNextJobRuns(t) {
  t.deepEqual(finalSums(await sums.collect({ count: 100 }, options)), expectedSums(100));
}

test.serial('a worker that runs out of memory fails its job, not the process', async (t) => {
  const { name, message, next } = await reportOf('--max-old-space-size=64', 'out-of-memory.js');
  t.is(name, 'JobError');
  t.regex(message, /culprit.* ran out of memory/);
  t.deepEqual(next, expectedSums(100));
});

test.serial('process.exit in a function fails the job, even with code 0', async (t) => {
  const run = misbehaving.run({ misdeed: 'exit' }, { ...options, checkpoint: { dir: tempFolder(), intervalMs: 1 } });
  await t.throwsAsync(run, { instanceOf: JobError, message: /culprit.* process\.exit/ });
  await assertNextJobRuns(t);
});

test.serial('a cancel ends a function that never returns, and a savepoint that waited for it', async (t) => {
  const turns = counter();
  const running = misbehaving.start({ misdeed: 'spin', turns }, options);
  await until(() => turns[0] !== 0);
  const saving = t.throwsAsync(running.savepoint(tempFolder()), { message: /ended before its state could be saved/ });
  await running.cancel();
  await saving;
  t.true((await running.result).cancelled);
  await assertNextJobRuns(t);
  const last = turns[0];
  await setTimeout(50);
  t.is(turns[0], last);
});

test.serial('what a cancelled job still emits does not reach the next one', async (t) => {
  const [turns, small] = [counter(), { parallelism: 1, batchSize: 1, ringBytes: 4096 }];
  const running = haunting.start({ turns }, small);
  await take(running, 1);
  await running.cancel();
  turns[0] = 1;
  const rows = await numbers.collect({}, small);
  turns[0] = 2;
  t.true(rows.length === 20_000 && rows.every(([, n], index) => n === index));
});

onLinux('a full disk during a checkpoint fails the job, which resumes once there is room', async (t) => {
  const [dir, output] = [tempFolder(), tempFolder()];
  const first = changing.start({ upTo: [3], output }, { ...options, checkpoint: { dir } });
  await emitted(first, 3);
  await first.stop();

  const second = changing.start({ upTo: [8], output }, { ...options, checkpoint: { dir, intervalMs: 600_000 } });
  await emitted(second, 5);
  symlinkSync('/dev/full', join(dir, '.checkpoint-2.millrace.tmp'));
  await t.throwsAsync(second.stop(), { message: /checkpoint-2\.millrace: the disk is full/ });
  t.is((await t.throwsAsync(second.result, { instanceOf: JobError })).cause.code, 'ENOSPC');
  t.deepEqual(readdirSync(dir), ['checkpoint-1.millrace']);
  t.is(linesIn(output).length, 3);

  await changing.run({ output }, { parallelism: 3, checkpoint: { dir } });
  t.deepEqual(sorted(linesIn(output).map((line) => JSON.parse(line))), sorted(counts(10)));
});

test.serial('of twenty jobs at once, some with checkpoints, only those that throw fail', async (t) => {
  const outcomes = await Promise.allSettled(
    range(20).map((job) =>
      sums.collect(
        { count: 1000 + job, failAt: job % 7 === 3 ? 900 : -1 },
        {
          parallelism: job % 4 === 0 ? 2 : 1,
          ...(job % 3 === 0 && tinyRings),
          checkpoint: job % 2 === 0 ? { dir: tempFolder(), intervalMs: 20 } : undefined,
        },
      ),
    ),
  );
  t.deepEqual(
    outcomes.map(({ value, reason }) => (value ? finalSums(value) : reason.cause.message)),
    range(20).map((job) => (job % 7 === 3 ? 'Out of luck' : expectedSums(1000 + job))),
  );
});

// These two mostly wait, so they run side by side.
test('a cancel ends a last commit that never does, and says so', async (t) => {
  const turns = counter();
  const running = neverCommitting.start({ turns }, { parallelism: 1 });
  await until(() => turns[0] !== 0);
  await running.cancel();
  await t.throwsAsync(running.result, { message: /still committing/ });
});

(process.platform === 'linux' ? test : test.skip)('a thousand jobs in a row leave nothing behind', async (t) => {
  const [early, late] = await reportOf('--expose-gc', 'in-a-row.js');
  t.log(early, late);
  t.true(late.files <= early.files && late.threads <= early.threads);
  // Young generations grow to their limit meanwhile. Rings that piled up would add 350 MB more.
  t.true(late.rss - early.rss < 250e6);
  // 800 jobs that each left 4 kB would exceed this.
  for (const thread of ['caller', 'workers']) t.true(late[thread] - early[thread] < 3e6, thread);
});
