import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import test from 'ava';
import { JobError } from 'millrace';
import {
  captureWarnings,
  projectRoot,
  range,
  runNode,
  tempFolder,
  until,
  withTimeoutToSpare,
} from '../support/index.js';
import { named, transactional } from './endings.jobs.js';
import { checkpointsIn, linesIn } from './output.js';

const two = { parallelism: 2 };
const down = { instanceOf: JobError, message: /'database' failed in subtask \d: The database is down/ };
const rarely = (more) => ({ dir: tempFolder(), intervalMs: 600_000, ...more });

function logged(more) {
  const log = join(tempFolder({ log: '' }), 'log');
  const calls = (verb = '') =>
    readFileSync(log, 'utf8')
      .split('\n')
      .filter((line) => line && line.startsWith(verb));
  return { params: { log, ...more }, calls };
}

async function started(params, options) {
  const running = transactional.start({ ...params, endless: true }, options);
  await until(() => running.metrics().operators[0]?.recordsOut === 10);
  return running;
}

const WAYS = {
  'the end of input': (params, options) => transactional.run(params, options),
  'the last checkpoint': (params, options) => transactional.run(params, { ...options, checkpoint: rarely() }),
  'a stop': async (params, options) => (await started(params, options)).stop(tempFolder()),
  'a stop that may restart': async (params, options) =>
    (await started(params, { ...options, checkpoint: rarely(), restart: { attempts: 5 } })).stop(),
  async 'a savepoint'(params, options) {
    const running = await started(params, options);
    await running.savepoint(tempFolder());
    const acknowledged = () => readFileSync(params.log, 'utf8').includes('acknowledge');
    let ended = false;
    running.result.catch(() => (ended = true));
    await until(() => ended || acknowledged());
    await running.cancel();
    return running.result;
  },
};

for (const [way, run] of Object.entries(WAYS)) {
  for (const options of [{ parallelism: 1 }, { parallelism: 3 }, { ...two, inline: true }]) {
    const where = `${way}, with ${JSON.stringify(options)}`;
    test.serial(`a source is acknowledged after every sink has committed, at ${where}`, async (t) => {
      const { params, calls } = logged({ trouble: { commit: 'dawdles' } });
      await run(params, options);
      const before = calls().slice(0, calls().indexOf('acknowledge 10'));
      t.true(calls().includes('acknowledge 10'));
      t.is(before.filter((line) => line.startsWith('commit')).length, options.parallelism);
      t.deepEqual(calls('abort'), []);
    });

    test.serial(`a failed commit fails the run and acknowledges nothing, at ${where}`, async (t) => {
      const { params, calls } = logged({ trouble: { commit: 'throws' } });
      await t.throwsAsync(run(params, options), down);
      t.deepEqual(calls('acknowledge'), []);
      t.deepEqual(calls('close'), Array(options.parallelism).fill('close failed'));
      // What a restore would commit must stay.
      t.deepEqual(calls('abort'), way === 'the end of input' ? [`abort ${options.parallelism - 1}`] : []);
    });
  }
}

for (const [way, outcome] of Object.entries({
  'the end of input': 'finished',
  'a stop': 'stopped',
  'a savepoint': 'cancelled',
})) {
  test.serial(`a sink is closed as ${outcome}`, async (t) => {
    const { params, calls } = logged();
    await WAYS[way](params, two);
    t.deepEqual(calls('close'), [`close ${outcome}`, `close ${outcome}`]);
  });
}

test.serial('a stop rejects if a close throws', async (t) => {
  await t.throwsAsync(WAYS['a stop'](logged({ trouble: { close: 'throws' } }).params, two), down);
});

test.serial('what a failed stop did not commit is listed and committed by the restore', async (t) => {
  const options = { ...two, checkpoint: rarely() };
  await t.throwsAsync((await started(logged({ trouble: { commit: 'throws' } }).params, options)).stop(), down);
  const { params, calls } = logged();
  await transactional.run(params, options);
  t.deepEqual(calls('restored'), ['restored 0,1']);
  t.is(calls('commit 1').length, 2);
});

test.serial('what was prepared for a checkpoint that never completed is aborted, and its files go', async (t) => {
  const { params, calls } = logged({ trouble: { prepareCommit: 'stalls' }, output: tempFolder() });
  const running = await started(params, { ...two, checkpoint: rarely() });
  const stopping = t.throwsAsync(running.stop());
  await until(() => calls('prepare').length > 0);
  await running.cancel();
  await stopping;
  t.deepEqual([...calls('commit'), ...calls('abort')], ['abort 0']);
  t.deepEqual(readdirSync(params.output), []);
});

test.serial('an abort that throws is a warning, and the sink is still closed', async (t) => {
  const { params, calls } = logged({ trouble: { commit: 'throws', abort: 'throws' } });
  const { warnings } = await captureWarnings(() => t.throwsAsync(transactional.run(params, two), down));
  t.like(warnings, [{ code: 'MILLRACE_ABORT_FAILED' }]);
  t.is(calls('close').length, 2);
});

for (const hook of ['write', 'prepareCommit', 'commit']) {
  test.serial(
    `a sink that stalls in ${hook} is named in a warning, and then by the timeout`,
    withTimeoutToSpare,
    async (t, timeoutMs) => {
      const { params } = logged({ trouble: { [hook]: 'stalls' } });
      const options = { ...two, checkpoint: rarely({ timeoutMs }) };
      const run = async () =>
        hook === 'commit' ? transactional.run(params, options) : (await started(params, options)).stop();
      const { value: error, warnings } = await captureWarnings(() => t.throwsAsync(run));
      t.like(error, { operator: 'database', subtaskIndex: 1, cause: { code: 'MILLRACE_CHECKPOINT_TIMEOUT' } });
      t.like(warnings, [{ code: 'MILLRACE_SLOW_CHECKPOINT' }]);
      t.regex(warnings[0].message, /'database' in subtask 1/);
    },
  );
}

test.serial('jobs that save into one folder at once each get a file of their own', async (t) => {
  const [dir, names] = [tempFolder(), range(6).map((n) => `job-${n}`)];
  const runs = names.map((name) => named.start({ name }, { inline: true, parallelism: 1 }));
  const results = await Promise.all(runs.map((running) => running.stop(dir)));
  t.is(readdirSync(dir).length, names.length);
  results.forEach(({ savedTo }, index) => t.true(readFileSync(savedTo, 'latin1').includes(names[index])));
});

test.serial('the checkpoint outlives the last callback, so an error there repeats nothing', async (t) => {
  const [{ params }, checkpoint] = [logged({ output: tempFolder() }), rarely()];
  const onProgress = () => {
    if (readFileSync(params.log, 'utf8').includes('close')) throw new Error('Too late');
  };
  await t.throwsAsync(transactional.run(params, { ...two, checkpoint, onProgress }), { message: 'Too late' });
  t.truthy((await transactional.run(params, { ...two, checkpoint })).restoredFrom);
  t.is(linesIn(params.output).length, 10);
  t.deepEqual(readdirSync(checkpoint.dir), []);
});

test.serial('with keep, a finished job is not run again until its folder is emptied', async (t) => {
  const [{ params, calls }, checkpoint] = [logged(), rarely({ keep: true })];
  t.falsy((await transactional.run(params, { ...two, checkpoint })).alreadyFinished);
  t.is(checkpointsIn(checkpoint.dir).length, 1);
  const first = calls();
  for (const keep of [true, false]) {
    const again = () => transactional.run(params, { ...two, checkpoint: { ...checkpoint, keep } });
    t.like(await captureWarnings(again), {
      value: { alreadyFinished: true, cancelled: false },
      warnings: [{ code: 'MILLRACE_ALREADY_FINISHED' }],
    });
  }
  t.deepEqual(calls(), first);
  rmSync(checkpoint.dir, { recursive: true });
  await transactional.run(params, { ...two, checkpoint });
  t.is(calls().length, 2 * first.length);
});

test('bad values of keep and timeoutMs are refused', async (t) => {
  await t.throwsAsync(named.run({}, { checkpoint: rarely({ keep: 'yes' }) }), { message: /checkpoint\.keep must/ });
  await t.throwsAsync(named.run({}, { checkpoint: rarely({ timeoutMs: -1 }) }), { message: /checkpoint\.timeoutMs/ });
});

function command(params, ...flags) {
  const module = fileURLToPath(new URL('endings.jobs.js', import.meta.url));
  return runNode([
    join(projectRoot, 'dist/lib/cli/main.js'),
    'run',
    module,
    '-p',
    '1',
    '--params',
    JSON.stringify(params),
    ...flags,
  ]);
}

test.serial('Ctrl-C with no checkpoints says that the file output was discarded', async (t) => {
  const { params } = logged({ endless: true, output: tempFolder() });
  const running = command(params);
  await until(() => readdirSync(params.output).some((name) => name.endsWith('.unfinished')));
  running.child.kill('SIGINT');
  const { code, stderr } = await running;
  t.is(code, 130);
  t.regex(stderr, /file output of 'files' was discarded/);
});

test.serial('the command has flags for keep and timeoutMs', async (t) => {
  const [{ params }, inFolder] = [logged(), () => ['--inline', '--checkpoint-dir', tempFolder()]];
  const keeping = [...inFolder(), '--keep-checkpoint'];
  t.like(await command(params, ...keeping), { code: 0, stderr: '' });
  const again = await command(params, ...keeping);
  t.is(again.code, 0);
  t.regex(again.stderr, /Nothing was run/);
  const stalled = await command(
    { ...params, trouble: { write: 'stalls' } },
    ...inFolder(),
    '--checkpoint-interval',
    '10ms',
    '--checkpoint-timeout',
    '100ms',
  );
  t.is(stalled.code, 1);
  t.regex(stalled.stderr, /timed out/);
  t.like(await command(params, '--keep-checkpoint'), { code: 2 });
});
