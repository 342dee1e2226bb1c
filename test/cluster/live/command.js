// The command against a real cluster, from a packed install in a fresh folder.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { LocalFlink } from '../../../dist/examples/cluster/local-flink.js';
import { installPackage, outputOf, runCommand, until, writeFiles } from '../../support/index.js';
import { fullTest, rest, setup } from '../support/index.js';

const COUNT = 3000;

const cwd = writeFiles(await installPackage(), {
  '.env': 'PASSWORD=hunter2',
  'rates.txt': '10',
  'orders.jsonl': '{"shop":"north","amount":2}\n{"shop":"south","amount":5}\n{"shop":"north","amount":1}\n',
  'order.ts': `export interface Order { shop: string; amount: number }
export enum Unit { Cents = 100 }
export function customerOf(order: Order): string {
  return (order as any).customer.name;
}`,
  'totals.ts': `import { existsSync, readFileSync } from 'node:fs';
import { defineJob } from 'millrace';
import { Order, Unit } from './order.js';
const beside = (name: string): URL => new URL(name, import.meta.url);
export default defineJob(import.meta.url, (env) =>
  env.readJsonLines<Order>('orders.jsonl').keyBy('shop').sum('amount').map(({ shop, amount }) => ({
    shop,
    cents: amount * Unit.Cents * Number(readFileSync(beside('rates.txt'), 'utf8')),
    seen: [existsSync(beside('.env')), process.env.SENT, process.env.KEPT],
  })));`,
  'broken.ts': `import { defineJob } from 'millrace';
import { type Order, customerOf } from './order';
export default defineJob(import.meta.url, (env) => env.readJsonLines<Order>(new URL('orders.jsonl', import.meta.url)).map(customerOf).name('names'));`,
  // Its second half waits for a file, so that a test decides when it may end.
  'counts.mjs': `import { existsSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { defineJob } from 'millrace';
export default defineJob(import.meta.url, (env, { name }) => {
  let next = 0;
  const source = {
    async *run() {
      while (next < ${COUNT}) {
        if (next < ${COUNT / 2} || existsSync(name + '.go')) yield { key: next++ % 10, count: 1 };
        else await setTimeout(20);
      }
    },
    snapshotState: () => next,
    restoreState: ([saved]) => void (next = saved),
  };
  env.addSource(source).setParallelism(1).keyBy('key').sum('count').writeJsonLines(name + '-out');
});`,
});

const jobIds = new Set();

/** The promise's `jobId` is set once the command has said which job is its own. */
function millrace(args, { url = setup.url, env } = {}) {
  const command = join(cwd, 'node_modules/.bin/millrace');
  const exited = runCommand(command, [...args, '--flink', url], { cwd, env, timeoutMs: 90_000 });
  exited.child.stderr.on('data', (text) => {
    exited.jobId ??= /#\/job\/running\/(\w+)/.exec(text)?.[1];
    if (exited.jobId && url === setup.url) jobIds.add(exited.jobId);
  });
  return exited;
}

// A test that fails leaves no job to take the slots of the next.
test.afterEach.always(async () => {
  for (const id of jobIds) await rest(`/jobs/${id}?mode=cancel`, { method: 'PATCH' }).catch(() => {});
  jobIds.clear();
});

const counts = (name, ...args) => ['run', 'counts.mjs', '--params', JSON.stringify({ name }), ...args];
const saving = (name, parallelism) =>
  counts(name, '-p', `${parallelism}`, '--checkpoint-dir', `${name}-state`, '--checkpoint-interval', '200ms');
const stateOf = async (id) => (await rest(`/jobs/${id}/status`)).status;
const letEnd = (name) => writeFiles(cwd, { [`${name}.go`]: '' });

function linesOf(name) {
  const folder = join(cwd, `${name}-out`);
  const files = existsSync(folder) ? readdirSync(folder).filter((file) => /^[^._].*\.jsonl$/.test(file)) : [];
  return files.flatMap((file) => readFileSync(join(folder, file), 'utf8').split('\n').filter(Boolean)).sort();
}

const halfway = (name) => until(() => linesOf(name).length === COUNT / 2, 90_000);
const ALL_LINES = Array.from({ length: COUNT }, (_, n) => `{"key":${n % 10},"count":${Math.floor(n / 10) + 1}}`).sort();

async function start(args, options) {
  const exited = millrace(args, options);
  const id = await until(() => exited.jobId, 90_000);
  return { id, exited, kill: (signal) => exited.child.kill(signal) };
}

test.serial('a TypeScript job runs with its relative paths, named files and variables, and no .env', async (t) => {
  const args = ['run', 'totals.ts', '-p', '2', '--mode', 'batch', '--ship', 'rates.txt', '--env', 'SENT'];
  const { code, stdout, stderr } = await millrace(args, { env: { SENT: 'sent', KEPT: 'kept' } });
  t.is(code, 0, stderr);
  t.deepEqual(stdout.trim().split('\n').sort(), [
    '{"shop":"north","cents":3000,"seen":[false,"sent",null]}',
    '{"shop":"south","cents":5000,"seen":[false,"sent",null]}',
  ]);
  t.true(stderr.startsWith(`millrace: The job is on Flink's page at ${setup.url}/#/job/`));
  t.deepEqual(
    (await rest('/jars')).files.filter(({ name }) => name.includes('millrace')),
    [],
  );
});

test.serial('an error has its operator and its line, and does not restart the job', async (t) => {
  const { code, stderr } = await millrace(['run', 'broken.ts', '-p', '1', '--checkpoint-dir', 'broken-state']);
  t.is(code, 1);
  t.regex(stderr, /'names' failed in subtask 0: Cannot read properties.*\n {2}at order.ts:4:\d+\n {2}4 \| {3}return/);
  t.notRegex(stderr, /Restart/);
});

test.serial('Ctrl-C saves, and the same command goes on at another parallelism', async (t) => {
  const first = await start(saving('interrupted', 2));
  await halfway('interrupted');
  first.kill('SIGINT');
  const { code, stderr } = await first.exited;
  t.is(code, 130, stderr);
  t.regex(stderr, /Saved in interrupted-state/);
  letEnd('interrupted');
  await outputOf(millrace(saving('interrupted', 3)));
  t.deepEqual(linesOf('interrupted'), ALL_LINES);
  t.deepEqual(readdirSync(join(cwd, 'interrupted-state')), []);
});

fullTest('Ctrl-C without a checkpoint folder cancels the job', async (t) => {
  const { id, exited, kill } = await start(counts('cancelled', '-p', '2'));
  kill('SIGINT');
  const { code, stderr } = await exited;
  t.deepEqual([code, await stateOf(id)], [130, 'CANCELED']);
  t.regex(stderr, /file output .* was discarded/);
});

fullTest(
  'after the command is killed, the same command joins the job, or resumes one that was cancelled',
  async (t) => {
    const args = [...saving('killed', 2), '--keep-checkpoint'];
    const first = await start(args);
    await halfway('killed');
    first.kill('SIGKILL');
    await first.exited;
    const second = await start(args);
    t.is(second.id, first.id);
    await outputOf(millrace(['cancel', first.id]));
    t.regex((await second.exited).stderr, /was cancelled from elsewhere/);
    letEnd('killed');
    await outputOf(millrace(args));
    t.regex((await millrace(args)).stderr, /Nothing was run/);
    t.deepEqual(linesOf('killed'), ALL_LINES);
  },
);

fullTest('a job that was not waited for is saved, stopped and restored by its id', async (t) => {
  const id = (await outputOf(millrace([...saving('detached', 2), '--detach']))).trim();
  const savepoint = (await outputOf(millrace(['savepoint', id, 'saved here']))).trim();
  t.true(existsSync(join(savepoint, '_metadata')));
  await halfway('detached');
  const stoppedAt = (await outputOf(millrace(['stop', id, 'saved here']))).trim();
  t.not(stoppedAt, savepoint);
  t.is(await outputOf(millrace(['wait', id])), 'stopped\n');

  const other = await millrace(['run', 'totals.ts', '-p', '2', '--restore', stoppedAt]);
  t.regex(other.stderr, /chain of operators that this job lacks/);
  letEnd('detached');
  await outputOf(millrace(counts('detached', '-p', '3', '--restore', 'saved here')));
  t.deepEqual(linesOf('detached'), ALL_LINES);
});

fullTest('what is missing is named: slots, a savepoint, a file that was not shipped', async (t) => {
  const fails = async (args, message) => {
    const { code, stderr } = await millrace(args);
    t.is(code, 1);
    t.regex(stderr, message);
  };
  await fails(counts('refused', '-p', '500'), /needs 500 slots/);
  await fails(counts('refused', '-p', '1', '--restore', 'nowhere', '--detach'), /finds no saved state.*nowhere/);
  await fails(['run', 'totals.ts', '-p', '1'], new RegExp(`open '${cwd}/rates.txt'\n.*--ship`));
  await fails(['stop', '0'.repeat(32)], /knows no job/);
});

fullTest('a cluster without Node is told of, and so is one that goes away', async (t) => {
  const flink = await LocalFlink.start({ taskManagers: 1, slots: 1, env: { PATH: '/nonexistent' } });
  t.teardown(flink.stop);
  const { url } = flink;
  const { code, stderr } = await millrace(saving('lost', 1), { url });
  t.is(code, 1);
  t.regex(stderr, /MILLRACE_NODE/);

  const running = await start([...saving('lost', 1), '--env', `MILLRACE_NODE=${process.execPath}`], { url });
  await halfway('lost');
  flink.stop();
  t.regex((await running.exited).stderr, /Cannot reach the Flink cluster .* may still be running/);
});
