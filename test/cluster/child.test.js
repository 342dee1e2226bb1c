import { readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { Type } from '../../dist/lib/cluster/messages.js';
import { Board } from '../../dist/lib/channel/board.js';
import { copyReports } from '../../dist/lib/cluster/reports.js';
import { readFigures } from '../../dist/lib/launch/metrics.js';
import { lockFolder } from '../../dist/lib/support/folder-lock.js';
import { deferred } from '../../dist/lib/support/promises.js';
import { projectRoot, tempFolder, until, whenStill } from '../support/index.js';
import { braked, digestsIn, expectedDigests } from './support/digests.js';
import { StandInFlink } from './support/stand-in-bridge.js';

function figuresOf({ layout, tasks }) {
  return readFigures(
    layout,
    copyReports(tasks.map(({ report }) => report).filter(Boolean), new Board(layout.board)),
    false,
  );
}

test.serial(
  'order and each record survive abandoned and overlapping checkpoints, a restart, a stop and a rescale',
  async (t) => {
    const params = braked({ count: 20_000, keys: 7 });
    const narrow = { ringBytes: 256, batchSize: 40 };
    const first = new StandInFlink('digests', params, { parallelism: 2, ...narrow });
    await until(() => first.running && figuresOf(first).operators[1].recordsIn > 0);
    await first.halfCheckpoint();
    let saved;
    for (let round = 0; round < 2; round++) [, saved] = await Promise.all([first.checkpoint(), first.checkpoint()]);
    t.deepEqual(await first.cancel(), [1, 1, 1, 1]);

    const second = new StandInFlink('digests', params, { parallelism: 2, saved, attempt: 1, ...narrow });
    await until(() => second.running);
    saved = await second.stop();
    await second.result;
    t.false(second.reports.some(({ finished }) => finished));
    const soFar = digestsIn(params.folder).length;
    t.true(soFar > 0 && soFar < params.count);

    rmSync(params.brake);
    const third = new StandInFlink('digests', params, { parallelism: 3, saved });
    await third.result;
    t.true(third.reports.every(({ finished }) => finished));
    t.is(figuresOf(third).operators[0].recordsOut, params.count - soFar);
    t.is(JSON.stringify(digestsIn(params.folder)), JSON.stringify(expectedDigests(params)));
  },
);

test.serial('large state goes by key group, and a subtask gets little beyond its own', async (t) => {
  const params = braked({ count: 50_000, keys: 25_000, slowFrom: 25_000 });
  const first = new StandInFlink('digests', params, { parallelism: 1, ringBytes: 4096 });
  await until(() => figuresOf(first).operators[1].recordsIn >= params.keys);
  const saved = await first.stop();
  await first.result;

  rmSync(params.brake);
  const rehashed = new StandInFlink('digests', { ...params, strategy: 'jump' }, { parallelism: 2, saved });
  await t.throwsAsync(rehashed.result, { message: /keys were hashed/ });
  const second = new StandInFlink('digests', params, { parallelism: 2, saved, checkpoints: false });
  await second.result;
  const pieces = [...saved.values()].flat().flatMap(({ pieces }) => pieces);
  t.true(second.restoredBytes < 1.2 * Buffer.concat(pieces).length);
  t.is(JSON.stringify(digestsIn(params.folder)), JSON.stringify(expectedDigests(params)));
});

/** Has finished and taken its last checkpoint, of which no task has heard. */
async function unnotified() {
  const params = { count: 500, keys: 7, folder: tempFolder(), brake: '' };
  const flink = Object.assign(new StandInFlink('digests', params, { parallelism: 2 }), { hearers: () => [] });
  return { params, flink, saved: await flink.last.promise };
}

const committedIn = (folder) => readdirSync(folder).filter((name) => !name.startsWith('.'));

for (const [remedy, goOn] of Object.entries({
  'the next checkpoint'({ flink }) {
    flink.hearers = (task) => [task];
    flink.checkpoint(Type.Succeeded);
    return flink.result;
  },
  'late word to one task, while the others are in the next checkpoint'({ flink }) {
    flink.tasks[0].send(Type.Succeeded, [flink.checkpointId]);
    flink.checkpoint(Type.Succeeded);
    return flink.result;
  },
  async 'a restart'({ flink, params, saved }) {
    await flink.cancel();
    return new StandInFlink('digests', params, { parallelism: 2, saved, attempt: 1 }).result;
  },
}))
  test.serial(`when no task hears of the last checkpoint, the output is committed after ${remedy}`, async (t) => {
    const job = await unnotified();
    t.deepEqual(committedIn(job.params.folder), []);
    await goOn(job);
    t.deepEqual(digestsIn(job.params.folder), expectedDigests(job.params));
  });

test.serial('a leader that was given up for lost before it had prepared removes nothing', async (t) => {
  const name = '.part-0123abcd-000000-000.jsonl.unfinished';
  const params = { count: 1, keys: 1, folder: tempFolder({ [name]: '' }), brake: '' };
  const flink = Object.assign(new StandInFlink('digests', params, { parallelism: 1 }), { lost: deferred() });
  await flink.lost.promise;
  await flink.cancel();
  t.deepEqual(readdirSync(params.folder), [name]);
});

test.serial('the state of a chain that Flink has dropped is warned of, once', async (t) => {
  const flink = new StandInFlink('burst', { count: 1 }, { parallelism: 1, droppedChains: ['fold → map'] });
  await flink.result;
  const message = "The job goes on from The checkpoint without state of the chain 'fold → map'.";
  t.deepEqual(
    flink.reports.flatMap(({ notices }) => notices.map(({ notice }) => notice)),
    [{ kind: 'warning', code: 'MILLRACE_STATE_DROPPED', message }],
  );
});

test.serial('one call may emit far more than the pipe holds, and a batch may spill', async (t) => {
  const options = { parallelism: 1, mode: 'batch', preAggregate: false, ringBytes: 1024, spill: { afterMb: 0 } };
  const flink = new StandInFlink('burst', { count: 100_000 }, options);
  t.deepEqual((await flink.result).sort(), [2_499_950_000, 2_500_000_000]);
  t.true(flink.holding);
  t.true(figuresOf(flink).spilledBytes > 0);
});

test.serial(
  'a sender waits, instead of filling a receiver that needs an earlier run, and a stop still comes',
  async (t) => {
    const flink = new StandInFlink('stuck', undefined, { parallelism: 2, ringBytes: 4096 });
    const read = () => figuresOf(flink).operators[0].subtasks[1].recordsOut;
    await until(() => read() > 0);
    await whenStill(read, 800);
    t.true(read() < 30_000, `It read ${read()}.`);
    await flink.stop();
    await flink.result;
    t.deepEqual(await flink.cancel(), [0, 0, 0, 0, 0]);
  },
);

test.serial('a source that runs ahead is held back', async (t) => {
  const leads = await new StandInFlink('aligned', { count: 30_000, drift: 1000 }, { parallelism: 1, ringBytes: 1024 })
    .result;
  t.true(Math.max(0, ...leads) < 15_000, `It led by ${leads.at(-1)}.`);
});

test.serial("a function's error comes back with its operator and its stack", async (t) => {
  const error = await t.throwsAsync(new StandInFlink('failing', undefined, { parallelism: 1 }).result);
  t.like(error, { operator: 'check', subtaskIndex: 0, restarts: true, cause: { name: 'RangeError', code: 'PLANNED' } });
  t.regex(error.cause.stack, /child\.jobs\.js:\d+/);
});

test.serial('what no restart could mend asks for none', async (t) => {
  const large = await t.throwsAsync(new StandInFlink('large', undefined, { parallelism: 1 }).result);
  t.regex(large.message, /can return 6 MiB of results.*Write them to files/);
  const path = join(tempFolder(), 'absent.jsonl');
  const missing = await t.throwsAsync(new StandInFlink('missing', { path }, { parallelism: 1 }).result);
  t.regex(missing.message, /'readJsonLines' failed.*absent\.jsonl/);
  t.deepEqual([large.restarts, missing.restarts], [false, false]);
});

test('both ends of the pipe give the messages the same numbers', (t) => {
  const java = readFileSync(join(projectRoot, 'workers/bridge/src/millrace/Message.java'), 'utf8');
  t.deepEqual(
    [...java.matchAll(/byte (\w+) = (\d+);/g)].map(([, name, number]) => [name.replace('_', ''), Number(number)]),
    Object.entries(Type).map(([name, number]) => [name.toUpperCase(), number]),
  );
});

test("another machine's lock holds until its lease ends, or its job restarts", async (t) => {
  const folder = tempFolder();
  const foreign = join(folder, '.lock-999999999-1-x@f00d.0.elsewhere');
  const lock = (cluster) => lockFolder(folder, (holder) => `held by ${holder}`, cluster).then((unlock) => unlock());
  writeFileSync(foreign, '');
  for (const cluster of [undefined, { jobId: 'beef', attempt: 1 }, { jobId: 'f00d', attempt: 0 }])
    await t.throwsAsync(lock(cluster), { message: /Flink job f00d on another machine/ });
  const unlock = await lockFolder(folder, String, { jobId: 'f00d', attempt: 1 });
  await t.throwsAsync(lock({ jobId: 'f00d', attempt: 0 }), { message: `held by ${process.pid}` });
  await unlock();

  writeFileSync(foreign, '');
  utimesSync(foreign, new Date(Date.now() - 70_000), new Date(Date.now() - 70_000));
  await lock(undefined);
  t.deepEqual(readdirSync(folder), []);
});
