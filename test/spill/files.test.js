import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { feed, JobError } from 'millrace';
import {
  captureWarnings,
  controlledInput,
  outputOf,
  projectRoot,
  runCommand,
  runNode,
  tempFolder,
  until,
} from '../support/index.js';
import counted, { endless, fed, surging } from './spill.jobs.js';

const JOBS = JSON.stringify(new URL('spill.jobs.js', import.meta.url).href);
const NUMBERS = Array.from({ length: 20_000 }, (_, number) => number);
const onPosix = process.platform === 'win32' ? test.skip : test.serial;

const spilling = (dir, afterMb = 0) => ({ mode: 'batch', parallelism: 2, spill: { dir, afterMb } });
const script = (body) => ['--input-type=module', '-e', `import counted, { large } from ${JOBS}; ${body}`];

/** Resolves once some of the input is on disk. The input stays open. */
async function startSpilling(params, options) {
  const [dir, input] = [tempFolder(), controlledInput()];
  const running = fed.start({ numbers: feed(input), ...params }, { ...spilling(dir), ...options });
  input.push(...NUMBERS);
  await until(() => running.metrics().spilledBytes > 0);
  return { dir, input, running };
}

async function resultsOf(running) {
  const results = [];
  for await (const result of running) results.push(result);
  return results;
}

onPosix('spilled files are private, and go when the job succeeds', async (t) => {
  const { dir, input, running } = await startSpilling();
  t.deepEqual(new Set(readdirSync(dir).map((name) => statSync(join(dir, name)).mode & 0o777)), new Set([0o600]));
  await counted.collect({ count: 10 }, spilling(dir));
  t.not(readdirSync(dir).length, 0, 'another run leaves them alone');
  input.end();
  t.deepEqual(await resultsOf(running), new Array(10).fill(2000));
  t.deepEqual(readdirSync(dir), []);
});

test.serial('they go when it fails as it reads them back', async (t) => {
  const { dir, input, running } = await startSpilling({ failOn: 15_000 });
  input.end();
  await t.throwsAsync(resultsOf(running), { instanceOf: JobError, message: /fold.*On purpose/s });
  t.deepEqual(readdirSync(dir), []);
});

test.serial('they go when it is cancelled, and a savepoint is refused meanwhile', async (t) => {
  const { dir, running } = await startSpilling();
  await t.throwsAsync(running.savepoint(tempFolder()), { message: /spilled to disk/ });
  await running.cancel();
  t.true((await running.result).cancelled);
  t.deepEqual(readdirSync(dir), []);
});

test.serial('the next run removes what a killed one has left, and nothing else', async (t) => {
  const dir = tempFolder({ 'millrace-spill-notes': '' });
  const run = runNode(script(`await counted.run({}, ${JSON.stringify(spilling(dir))});`));
  await until(() => readdirSync(dir).length > 1).finally(() => run.child.kill('SIGKILL'));
  await run;
  t.true(readdirSync(dir).length > 1);
  await counted.collect({ count: 10 }, { mode: 'batch', spill: { dir } });
  t.deepEqual(readdirSync(dir), ['millrace-spill-notes']);
});

onPosix('a full disk is an error that says what to do', async (t) => {
  const dir = tempFolder();
  const body = `await counted.run({}, ${JSON.stringify(spilling(dir))}).catch((error) => console.log(error.message));`;
  const limited = ['-c', 'ulimit -f 200; exec "$@"', 'sh', process.execPath, ...script(body)];
  t.regex(await outputOf(runCommand('sh', limited)), /fold.*outgrown memory.*is full.*spill\.dir/s);
  t.deepEqual(readdirSync(dir), []);
});

test.serial('a job with checkpoints spills, and takes the last one', async (t) => {
  const checkpoint = { dir: tempFolder(), intervalMs: 1 };
  const { warnings } = await captureWarnings(async () => {
    const warned = once(process, 'warning');
    const { input, running } = await startSpilling({}, { checkpoint });
    await warned;
    const { lastCheckpoint } = running.metrics();
    input.end();
    t.deepEqual(await resultsOf(running), new Array(10).fill(2000));
    t.is((await running.result).lastCheckpoint, lastCheckpoint + 1);
  });
  t.like(warnings, [{ code: 'MILLRACE_CHECKPOINTS_ENDED' }]);
});

test.serial('a job that fits writes nothing, and does not load the code that would', async (t) => {
  const body = `
    const { cache } = (await import('node:module')).createRequire(${JOBS});
    for (const spill of [{ afterMb: 64 }, { afterMb: 0 }]) {
      const { spilledBytes } = await counted.run({ count: 100_000 }, { mode: 'batch', inline: true, spill });
      console.log(spilledBytes > 0, Object.keys(cache).some((path) => path.endsWith('spill.cjs')));
    }`;
  t.is(await outputOf(runNode(script(body), { env: { FORCE_COLOR: '0' } })), 'false false\ntrue true\n');
});

test.serial('a slow look at the state does not delay spilling', async (t) => {
  const options = { mode: 'batch', parallelism: 1, batchSize: 5, spill: { afterMb: 4, dir: tempFolder() } };
  const { spilledBytes } = await surging.run(undefined, options);
  t.true(spilledBytes > 0);
});

test.serial('--spill-dir names the folder', async (t) => {
  const { bin } = JSON.parse(readFileSync(join(projectRoot, 'package.json'), 'utf8'));
  const dir = join(tempFolder(), 'made');
  const flags = ['--mode', 'batch', '--params', '{"count":3}', '--spill-dir', dir];
  t.is(await outputOf(runNode([bin.millrace, 'run', 'test/spill/spill.jobs.js', ...flags])), '1\n1\n1\n');
  t.deepEqual(readdirSync(dir), []);
});

test.serial('a bad option is refused before anything runs, and streaming mode warns', async (t) => {
  const run = (spill, mode = 'batch') => counted.run({ count: 1 }, { mode, spill });
  await t.throwsAsync(run({ afterMb: -1 }), { message: /spill\.afterMb must be/ });
  await t.throwsAsync(run({ folder: '.' }), { message: /folder/ });
  await t.throwsAsync(run({ dir: join(tempFolder({ file: '' }), 'file') }), { message: /spill\.dir must be a folder/ });
  const { warnings } = await captureWarnings(() => run({}, 'streaming'));
  t.like(warnings, [{ code: 'MILLRACE_SPILL_UNUSED' }]);
});

test.serial('followed files are not taken for a read that ends', async (t) => {
  const line = '{"id":1,"key":1,"time":1}\n';
  const folder = tempFolder({ 'a.jsonl': line, 'b.jsonl': line });
  const { warnings } = await captureWarnings(async () => {
    const running = endless.start({ folder }, { ...spilling(tempFolder()), mode: 'streaming' });
    await until(() => running.metrics().operators.some(({ recordsOut }) => recordsOut >= 4));
    await running.cancel();
    t.is((await running.result).spilledBytes, 0);
  });
  t.true(warnings.some(({ code }) => code === 'MILLRACE_SPILL_UNUSED'));
});

// Each keeps 200 MB, at 4 kB a record.
for (const [title, params] of Object.entries({
  'few keys whose state goes on growing': { shape: 'process', keys: 100, width: 0 },
  'the windows of one key': { shape: 'windows', keys: 1, width: 4000 },
  'the sorting of one key, in no order': { shape: 'sorted', keys: 1, width: 4000, stride: 7919 },
})) {
  test.serial(`with a heap of 64 MB and no options: ${title}`, async (t) => {
    const call = `large.collect(${JSON.stringify({ ...params, count: 50_000 })}, { mode: 'batch', parallelism: 1 })`;
    const run = runNode(['--max-old-space-size=64', ...script(`console.log(JSON.stringify(await ${call}));`)]);
    t.is(await outputOf(run), '[50000]\n');
  });
}
