import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { deserialize } from 'node:v8';
import test from 'ava';
import { feed, JobError } from 'millrace';
import { flinkCluster } from 'millrace/flink';
import { mark } from '../../dist/lib/cluster/reports.js';
import { captureWarnings, runNode, sharedCounters, tempFolder, until, withTimeoutToSpare } from '../support/index.js';
import { MockFlink, writeSaved } from './mock-flink.js';
import * as jobs from './submit.jobs.js';

const RUNNING = { startsAs: { state: 'RUNNING' } };

async function setUp(t, settings, clusterOptions) {
  const flink = await MockFlink.start(t, settings);
  const runner = flinkCluster({ url: flink.url, ...clusterOptions });
  const dir = tempFolder();
  const submitted = (index = 0) => until(() => flink.jars.size === 0 && flink.jobs[index]);
  return { flink, runner, dir, submitted, saving: { runner, checkpoint: { dir } } };
}

const millrace = (...args) => runNode(['dist/lib/cli/main.js', ...args]);
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

test('options become the plan, the jar is removed, and only named variables leave', async (t) => {
  const { flink, runner, dir } = await setUp(t, {}, { name: 'Totals', env: { TOKEN: 'x' } });
  const params = { since: new Date(5), big: 2n ** 70n };
  const checkpoint = { dir, intervalMs: 500, timeoutMs: 9000 };
  const restart = { attempts: 3, delayMs: 20 };
  const result = await jobs.quiet.run(params, {
    runner,
    parallelism: 3,
    mode: 'batch',
    order: 'any',
    checkpoint,
    restart,
  });
  const [{ id, plan }] = flink.jobs;
  t.like(result, { cancelled: false, jobId: id, uiUrl: `${flink.url}/#/job/running/${id}/overview`, restarts: 0 });
  t.like(plan, { name: 'Totals', restartsAfterErrors: true, job: { cwd: process.cwd() } });
  t.like(plan.job.options, { parallelism: 3, mode: 'batch', order: 'any' });
  t.deepEqual(plan.env, { TOKEN: 'x' });
  t.deepEqual(deserialize(Buffer.from(plan.job.params, 'base64')), params);
  t.like(plan.flink, {
    'execution.checkpointing.dir': `file://${dir}`,
    'execution.checkpointing.interval': '500 ms',
    'execution.checkpointing.timeout': '9000 ms',
    'restart-strategy.fixed-delay.attempts': '3',
    'restart-strategy.fixed-delay.delay': '20 ms',
  });
  t.is(flink.jars.size, 0);
  t.deepEqual(readdirSync(dir), []);
});

test('by default a lost machine restarts only a job that loses nothing by it', async (t) => {
  const { flink, runner, saving } = await setUp(t);
  await jobs.quiet.run({}, saving);
  await jobs.quiet.run({}, { ...saving, restart: { attempts: 0 } });
  await jobs.quiet.run({}, { runner });
  await jobs.socket.run({}, saving);
  const types = flink.jobs.map(({ plan }) => plan.flink['restart-strategy.type']);
  t.deepEqual(types, ['exponential-delay', 'none', 'none', 'none']);
  t.false(flink.jobs[0].plan.restartsAfterErrors);
});

test('what cannot run on a cluster is refused before anything is submitted', async (t) => {
  const { flink, runner } = await setUp(t);
  const ofThreads = tempFolder({ 'checkpoint-1.millrace': '' });
  const refused = (run, message) => t.throwsAsync(run, { message });
  const quiet = (options) => jobs.quiet.run({}, { runner, ...options });
  await refused(jobs.loop.run({}, { runner }), /Flink has no loops/);
  await refused(jobs.fed.run({ input: feed([1]) }, { runner }), /A feed cannot reach a cluster/);
  await refused(jobs.quiet.run({ counts: sharedCounters(1) }, { runner }), /such as shared memory/);
  await refused(jobs.piped.run({}, { runner }), /reads standard input/);
  await refused(jobs.numbers.start({}, { runner }).result, /start\(\) cannot yield.*Use collect/);
  for (const [name, value] of Object.entries({ inline: true, ui: true, feedbackBytes: 1 })) {
    await refused(quiet({ [name]: value }), new RegExp(`The option ${name} is not for a cluster`));
  }
  await refused(quiet({ restore: ofThreads }), /saved on threads/);
  await refused(quiet({ restore: join(ofThreads, 'checkpoint-1.millrace') }), /saved on threads/);
  await refused(quiet({ restore: tempFolder() }), /holds no savepoint/);
  await refused(quiet({ checkpoint: { dir: ofThreads } }), /checkpoints of a run on threads/);
  await refused(quiet({ checkpoint: { dir: 's3://bucket/state' } }), /not a URL of s3/);
  await refused(quiet({ runner: { url: flink.url } }), /runner must be what flinkCluster/);
  await refused(
    quiet({ runner: flinkCluster({ url: flink.url, files: ['nowhere'] }) }),
    /no file to ship at .*nowhere/,
  );
  await refused(runner.submit(jobs.quiet, {}, { onProgress() {} }), /no option 'onProgress'/);
  t.throws(() => flinkCluster({ url: 'me:secret@host:8081' }), { message: /but got 'host:8081'/ });
  t.throws(() => flinkCluster({ url: flink.url, env: { UNSET: undefined } }), {
    message: /env.UNSET must be a string/,
  });
  t.throws(() => runner.job('../jars'), { message: /32 hexadecimal digits/ });
  t.deepEqual(flink.jobs, []);
});

for (const [title, settings, message] of [
  ['is not Flink', { intercept: () => [200, '<html>'] }, /answers, but not as Flink does/],
  ['wants a password', { intercept: () => [401, ''] }, /denies access \(401\)/],
  ['never answers', { intercept: () => new Promise(() => {}) }, /Cannot reach .*no answer in 1000 ms/],
  ['is another version', { version: '2.30.1' }, /runs Flink 2.30.1, but Millrace needs Flink 2.3\./],
  ['takes no uploads', { uploads: false }, /web.submit.enable/],
  ['is too small', { slots: { 'slots-total': 2, 'slots-available': 1 } }, /needs 3 slots.* has 1 free of 2/],
]) {
  test(`a cluster that ${title} is refused`, async (t) => {
    const { flink, runner } = await setUp(t, settings, title === 'never answers' && { timeoutMs: 1000 });
    await t.throwsAsync(jobs.quiet.run({}, { runner, parallelism: 3 }), { message });
    t.deepEqual(flink.jobs, []);
  });
}

test('a password in the URL is sent, and never shown', async (t) => {
  const { flink } = await setUp(t, {
    intercept: ({ headers }) => (headers.authorization === `Basic ${btoa('me:s@cret')}` ? undefined : [401, '']),
  });
  const runner = flinkCluster({ url: flink.url.replace('//', '//me:s%40cret@') });
  t.true((await jobs.quiet.run({}, { runner })).uiUrl.startsWith(flink.url));
  flink.close();
  const { message } = await t.throwsAsync(jobs.quiet.run({}, { runner }), { code: 'MILLRACE_CLUSTER_UNREACHABLE' });
  t.notRegex(message, /cret/);
});

test.serial(
  'a run outlasts a short outage, and gives up on a long one or on a cluster that forgets',
  withTimeoutToSpare,
  async (t, timeoutMs) => {
    const { flink, runner, submitted } = await setUp(t, RUNNING, { timeoutMs });
    const runs = [];
    for (const index of [0, 1, 2]) {
      runs.push(jobs.quiet.run({}, { runner }).catch((error) => error));
      await submitted(index);
    }
    const [patient, forgotten, lost] = flink.jobs;
    let failures = 2;
    const isAway = (url) => url.includes(lost.id) || (url.includes(patient.id) && failures-- > 0);
    flink.intercept = ({ url }) => (isAway(url) ? [503, ''] : undefined);
    patient.state = 'FINISHED';
    forgotten.forgotten = true;
    t.false((await runs[0]).cancelled);
    t.regex((await runs[1]).message, /no longer knows the job/);
    t.regex((await runs[2]).message, new RegExp(`Cannot reach .* The job ${lost.id} may still be running`));
  },
);

test('a job whose submission got no answer is followed all the same', async (t) => {
  const { flink, runner } = await setUp(t);
  const answer = flink.answer.bind(flink);
  flink.answer = (request, body) => [answer(request, body), [504, '']][request.url.endsWith('/run') ? 1 : 0];
  t.false((await jobs.quiet.run({}, { runner })).cancelled);
  t.is(flink.jobs.length, 1);
});

test.serial("an error comes back with its operator, in the caller's paths, after its restarts", async (t) => {
  const unpacked = '/tmp/flink/millrace-1f/millrace-shipped';
  const message = `ENOENT: open '${unpacked}/app/rates.csv'`;
  const stack = `Error: ${message}\n    at file://${unpacked}/app/job.ts.mjs:3:7\n    at read (${unpacked}/app/a.cjs:1:2)`;
  const error = { name: 'Error', message, stack, fields: { code: 'ENOENT' } };
  const failures = [
    'java.lang.Exception: outer\n\tat a.B(B.java:1)\nCaused by: java.util.concurrent.TimeoutException: No heartbeat.\n\tat c',
    `millrace.Failure: ${mark('failure', { error, operator: 'rates', subtaskIndex: 1 })}`,
  ];
  const { saving } = await setUp(t, { startsAs: { state: 'FAILED', failures } });
  const run = () => jobs.quiet.run({}, { ...saving, restart: { attempts: 1 } });
  const { value: thrown, warnings } = await captureWarnings(() => t.throwsAsync(run, { instanceOf: JobError }));
  t.like(thrown, { operator: 'rates', subtaskIndex: 1, cause: { code: 'ENOENT' } });
  t.regex(thrown.message, /open '\/app\/rates.csv'\n.*--ship/);
  t.regex(thrown.cause.stack, /at file:\/\/\/app\/job.ts:3:7\n {4}at read \(\/app\/a.cjs:1:2\)/);
  t.deepEqual(
    warnings.map(({ message }) => message),
    ['The job failed: Flink says: No heartbeat. Restart 1 of at most 1 goes on from the last checkpoint.'],
  );
});

test('a checkpoint that times out ends the run, where Flink would restart the job', async (t) => {
  const failures = ['a.B: The latest checkpoint failed due to Checkpoint expired before completing.'];
  const { flink, saving } = await setUp(t, { startsAs: { state: 'RESTARTING', failures } });
  await t.throwsAsync(jobs.quiet.run({}, saving), { message: /took longer than checkpoint.timeoutMs/ });
  t.is(flink.jobs[0].state, 'CANCELED');
});

test('a cancel and a signal end the job on the cluster, and an end from elsewhere is no success', async (t) => {
  const { flink, runner, submitted } = await setUp(t, RUNNING);
  const early = jobs.quiet.start({}, { runner });
  await early.cancel();
  t.true((await early.result).cancelled);
  t.deepEqual(flink.jobs, []);

  const controller = new AbortController();
  const aborted = jobs.quiet.run({}, { runner, signal: controller.signal });
  await submitted();
  controller.abort(new Error('Enough.'));
  await t.throwsAsync(aborted, { message: 'Enough.' });
  t.is(flink.jobs[0].state, 'CANCELED');

  const collecting = t.throwsAsync(jobs.numbers.collect({}, { runner }), { code: 'MILLRACE_ENDED_ELSEWHERE' });
  const path = await runner.job((await submitted(1)).id).stop(tempFolder());
  t.true((await collecting).message.includes(`Its state is in ${path}.`));
});

test('a savepoint waits for the tasks to run, a failed one leaves the job running, and the newest is restored', async (t) => {
  const refusals = [
    'a.CheckpointException: Not all required tasks are currently running.',
    'java.io.IOException: Disk full',
  ];
  const { flink, runner, dir } = await setUp(t, { startsAs: { state: 'RUNNING', refusals } });
  const running = jobs.quiet.start({}, { runner });
  await t.throwsAsync(running.stop(), { message: /nowhere to save/ });
  await t.throwsAsync(running.savepoint(dir), { message: 'The state was not saved. Flink says: Disk full' });
  await running.savepoint(dir);
  await setTimeout(20);
  const { cancelled, savedTo } = await running.stop(dir);
  t.deepEqual([cancelled, savedTo], [true, flink.jobs[0].stoppedAt]);
  await t.throwsAsync(running.savepoint(dir), { message: /ended before its state could be saved/ });

  flink.startsAs = { state: 'FINISHED' };
  t.is((await jobs.quiet.run({}, { runner, restore: dir })).restoredFrom, savedTo);
  t.is(flink.jobs[1].request.savepointPath, `file://${savedTo}`);
  await t.throwsAsync(jobs.quiet.run({}, { restore: dir, inline: true }), { message: /saved on a cluster/ });
});

test.serial('the same run joins a job that is still there, and another is refused', async (t) => {
  const { flink, runner, dir, saving } = await setUp(t, RUNNING);
  const { id } = await runner.submit(jobs.quiet, { password: 'secret' }, { checkpoint: { dir } });
  t.notRegex(readFileSync(join(dir, 'flink-job.json'), 'utf8'), /secret/);
  await t.throwsAsync(jobs.quiet.run({}, saving), { message: new RegExp(`in use by the job ${id}`) });
  await t.throwsAsync(jobs.quiet.run({}, { checkpoint: { dir }, inline: true }), { message: /job on a cluster/ });
  const elsewhere = (await setUp(t)).runner;
  await t.throwsAsync(jobs.quiet.run({}, { ...saving, runner: elsewhere }), { message: /may still be running/ });

  const onProgress = ({ jobId }) => jobId && (flink.jobs[0].state = 'FINISHED');
  const joined = await captureWarnings(() => jobs.quiet.run({ password: 'secret' }, { ...saving, onProgress }));
  t.deepEqual(codesOf(joined), ['MILLRACE_ALREADY_SUBMITTED']);
  t.like(joined.value, { jobId: id, cancelled: false });
  t.is(flink.jobs.length, 1);
});

test.serial('a run resumes the last complete checkpoint, through runs that fail before they have one', async (t) => {
  const { flink, dir, saving } = await setUp(t, { startsAs: { state: 'FAILED', failures: ['a.B: Lost'] } });
  const fails = () => t.throwsAsync(jobs.quiet.run({ n: 1 }, saving), { message: /Lost/ });
  await fails();
  const complete = writeSaved(dir, flink.jobs[0].id, 'chk-4');
  mkdirSync(join(dir, flink.jobs[0].id, 'chk-5'));
  await fails();
  flink.jobs[1].forgotten = true;
  flink.startsAs = { state: 'FINISHED' };
  const resumed = await captureWarnings(() => jobs.quiet.run({ n: 2 }, { ...saving, restore: 'older' }));
  t.is(resumed.value.restoredFrom, complete);
  t.deepEqual(codesOf(resumed), ['MILLRACE_OTHER_PARAMS']);
  t.deepEqual(readdirSync(dir), []);
  t.is((await jobs.quiet.run({}, saving)).restoredFrom, undefined);
});

test('state is not given up for a job that failed unseen, nor for one that failed as it stopped', async (t) => {
  const { flink, runner, dir } = await setUp(t, RUNNING);
  const submit = (options) => runner.submit(jobs.quiet, {}, { checkpoint: { dir }, ...options });
  const first = await submit();
  writeSaved(dir, first.id, 'chk-1');
  const saved = await first.stop(tempFolder());
  flink.jobs[0].state = 'FAILED';
  const second = await submit();
  t.is(flink.jobs[1].request.savepointPath, `file://${saved}`);

  mkdirSync(join(dir, second.id));
  flink.jobs[1].forgotten = true;
  await t.throwsAsync(submit({ order: 'any' }), { message: new RegExp(`give ${saved} as restore`) });
  flink.startsAs = { state: 'FAILED', failures: ['a.B: Cannot map checkpoint/savepoint state for operator 1'] };
  await t.throwsAsync(submit({ restore: saved }), { message: /chain of operators that this job lacks/ });
  t.is(flink.jobs[2].request.savepointPath, `file://${saved}`);
});

test.serial('a job that ended with nobody watching is resumed, marked, or asked about', async (t) => {
  const { flink, runner, dir } = await setUp(t, RUNNING);
  const submit = () => runner.submit(jobs.quiet, {}, { checkpoint: { dir, keep: true } });
  const path = await (await submit()).stop(tempFolder());
  const second = await submit();
  t.is(flink.jobs[1].request.savepointPath, `file://${path}`);

  mkdirSync(join(dir, second.id));
  Object.assign(flink.jobs[1], { state: 'FINISHED', forgotten: true });
  await t.throwsAsync(submit, { message: /may have finished, and the cluster can no longer tell/ });
  await t.throwsAsync(second.wait(), { message: /knows no job/ });
  flink.jobs[1].forgotten = false;
  t.is(await second.wait(), 'finished');
  const again = await captureWarnings(submit);
  t.deepEqual([again.value, codesOf(again)], [undefined, ['MILLRACE_ALREADY_FINISHED']]);
  t.true(existsSync(path));
});

test.serial("a job's warnings come once, with one for a checkpoint folder that is not shared", async (t) => {
  const notice = { kind: 'warning', code: 'OWN', message: 'Mind.', repeats: true };
  const report = { notices: [{ notice, operator: 'map' }], noticeCount: 1 };
  const { flink, saving } = await setUp(t, { startsAs: { state: 'RUNNING', checkpoint: 2, report } });
  const onProgress = ({ lastCheckpoint }) => lastCheckpoint === 2 && (flink.jobs[0].state = 'FINISHED');
  const run = await captureWarnings(() => jobs.quiet.run({}, { ...saving, onProgress }));
  t.deepEqual(codesOf(run), ['OWN', 'MILLRACE_FOLDER_NOT_SHARED']);
});

test('the command submits without waiting, stops the job later, and refuses flags that do not fit', async (t) => {
  const { flink, dir } = await setUp(t, RUNNING);
  const run = (...args) => millrace('run', 'test/submit/submit.jobs.js', ...args);
  const submitted = await run(
    '--flink',
    flink.url.replace('//', '//me:secret@'),
    '--detach',
    '--checkpoint-dir',
    dir,
    '--env',
    'A=b=c',
  );
  const [job] = flink.jobs;
  t.like(submitted, { code: 0, stdout: `${job.id}\n` });
  t.true(submitted.stderr.includes(`${flink.url}/#/job/running/${job.id}`));
  t.deepEqual(job.plan.env, { A: 'b=c' });
  t.notRegex(JSON.stringify(job.plan), /secret/);
  t.like(await millrace('stop', job.id, '--flink', flink.url), { code: 0, stdout: `${job.stoppedAt}\n` });
  t.like(await run('--detach'), { code: 2, stderr: 'millrace: --detach needs --flink.\n' });
});
