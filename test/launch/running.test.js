import test from 'ava';
import { feed } from 'millrace';
import { cpuQuota } from '../../dist/lib/launch/cores.js';
import { controlledInput, range, sorted, take, tempFolder, until } from '../support/index.js';
import * as jobs from './running.jobs.js';

const TWO = { parallelism: 2 };
const ENDLESS = { count: Infinity };

async function drain(running) {
  const rows = [];
  for await (const row of running) rows.push(row);
  return rows;
}

test.serial('collect gives an array, an object of arrays, or nothing', async (t) => {
  t.deepEqual(await jobs.doubled.collect({ count: 3 }, { parallelism: 1 }), [0, 2, 4]);
  t.deepEqual(await jobs.doubled.collect({ count: 0 }, TWO), []);
  t.deepEqual(await jobs.twoOutputs.collect({}, { parallelism: 1 }), { odd: [1, 3], none: [] });
  t.deepEqual(await jobs.onlySinks.collect(undefined, TWO), []);
});

test.serial('params are cloned at the call, and what cannot be is refused', async (t) => {
  const params = { when: new Date(5), tags: new Set(['a']) };
  const echoed = jobs.echoParams.collect(params, TWO);
  params.tags.clear();
  t.deepEqual(await echoed, [{ when: new Date(5), tags: new Set(['a']) }]);
  await t.throwsAsync(jobs.echoParams.collect({ fn() {} }), { message: /params must be data.*feed\(\)/s });
});

test.serial('a result counts the records of each operator and subtask, pre-aggregated or not', async (t) => {
  for (const preAggregate of [true, false]) {
    const result = await jobs.sums.run({}, { ...TWO, mode: 'batch', preAggregate });
    t.like(result, { cancelled: false, lateRecords: 0, progress: 1 });
    t.true(result.durationMs > 0);
    t.like(result.operators, [
      { name: 'fromSequence', recordsIn: 0, recordsOut: 1000 },
      { name: 'filter', recordsIn: 1000, recordsOut: 900 },
      { name: 'sum', recordsIn: 900, recordsOut: 3 },
    ]);
    for (const { recordsIn, subtasks } of result.operators)
      t.is(subtasks[0].recordsIn + subtasks[1].recordsIn, recordsIn);
  }
});

test.serial('a started job yields its output, by name where there are several', async (t) => {
  const running = jobs.doubled.start({ count: 5000 }, TWO);
  t.deepEqual(sorted(await drain(running)), sorted(range(5000).map((value) => value * 2)));
  t.false((await running.result).cancelled);
  t.deepEqual(await drain(jobs.twoOutputs.start({}, { parallelism: 1 })), [
    { output: 'odd', value: 1 },
    { output: 'odd', value: 3 },
  ]);
});

test.serial('awaiting the result before reading neither hangs nor loses output', async (t) => {
  const running = jobs.doubled.start({ count: 50_000 }, { ...TWO, ringBytes: 1024 });
  await running.result;
  t.is((await drain(running)).length, 50_000);
});

test.serial('leaving the loop early cancels the job', async (t) => {
  for (const inline of [false, true]) {
    const running = jobs.doubled.start(ENDLESS, { ...TWO, inline });
    for await (const value of running) if (value > 100) break;
    t.true((await running.result).cancelled);
  }
});

test.serial('a job can be cancelled before it has begun, twice, and after its end', async (t) => {
  const early = jobs.doubled.start(ENDLESS, TWO);
  await Promise.all([early.cancel(), early.cancel()]);
  t.true((await early.result).cancelled);
  t.deepEqual(await drain(early), []);

  const late = jobs.doubled.start({ count: 1 }, TWO);
  await late.result;
  await late.cancel();
  t.false((await late.result).cancelled);
});

test.serial('an aborted signal rejects with its reason', async (t) => {
  const reason = new Error('enough');
  await t.throwsAsync(jobs.doubled.run(ENDLESS, { signal: AbortSignal.abort(reason) }), { is: reason });
  const controller = new AbortController();
  const onProgress = ({ operators }) => operators[0].recordsOut > 0 && controller.abort(reason);
  await t.throwsAsync(jobs.doubled.run(ENDLESS, { ...TWO, signal: controller.signal, onProgress }), { is: reason });
});

test.serial('a failure reaches the loop and the result', async (t) => {
  const events = controlledInput();
  const running = jobs.failingLate.start({ events: feed(events) }, TWO);
  events.push('1');
  t.deepEqual(await take(running, 1), [1]);
  events.push('{');
  const error = await t.throwsAsync(drain(running), { name: 'JobError' });
  await t.throwsAsync(running.result, { is: error });
});

test.serial('metrics are live', async (t) => {
  const events = controlledInput();
  const running = jobs.echoFeed.start({ events: feed(events) }, TWO);
  t.like(running.metrics().operators, [{ recordsOut: 0 }, { recordsIn: 0 }]);
  events.push(1, 2, 3);
  await until(() => running.metrics().operators[1].recordsIn === 3);
  await running.cancel();
});

test.serial('onProgress is called at the end too, and what it throws stops the job', async (t) => {
  const reports = [];
  const result = await jobs.doubled.run({ count: 10 }, { ...TWO, onProgress: (metrics) => reports.push(metrics) });
  t.deepEqual({ ...reports.at(-1), cancelled: false }, result);
  await t.throwsAsync(jobs.doubled.run(ENDLESS, { ...TWO, onProgress: () => JSON.parse('{') }), {
    name: 'SyntaxError',
  });
});

test.serial('the pool stays warm, and a job that never ends starves no other', async (t) => {
  const threads = async () => {
    const { operators } = await jobs.doubled.run({ count: 1 }, TWO);
    return sorted(operators[0].subtasks.map(({ threadId }) => threadId));
  };
  t.deepEqual(await threads(), await threads());
  const endless = jobs.echoFeed.start({ events: feed(controlledInput()) }, TWO);
  const all = await Promise.all(range(2).map(() => jobs.sums.collect({}, { ...TWO, mode: 'batch' })));
  t.deepEqual(all.map(sorted), Array(2).fill([164_850, 165_150, 165_450]));
  await endless.cancel();
});

test('bad options are refused by name', async (t) => {
  for (const [options, message] of [
    [{ paralelism: 2 }, /no option 'paralelism'/],
    [{ parallelism: 1.5 }, /parallelism must be a whole number/],
    [{ parallelism: 513 }, /at most 512/],
    [{ mode: 'BATCH' }, /'streaming' or 'batch'/],
    [{ inline: 'yes' }, /inline must be true or false/],
    [{ ringBytes: 100 }, /power of two/],
    [{ batchSize: 0 }, /batchSize must be a whole number/],
    [{ signal: new AbortController() }, /must be an AbortSignal/],
    [{ onProgress: true }, /onProgress needs a function/],
    [4, /must be an object/],
  ]) {
    await t.throwsAsync(jobs.sums.run({}, options), { message });
    await t.throwsAsync(drain(jobs.sums.start({}, options)), { message });
  }
});

test("a container's CPU quota is read under either version of cgroups", (t) => {
  const quotaOf = (files) => cpuQuota(tempFolder(files));
  t.is(quotaOf({ 'cpu.max': '250000 100000\n' }), 3);
  t.is(quotaOf({ 'cpu.max': 'max 100000\n' }), Infinity);
  t.is(quotaOf({ 'cpu/cpu.cfs_quota_us': '50000\n', 'cpu/cpu.cfs_period_us': '100000\n' }), 1);
  t.is(quotaOf({ 'cpu/cpu.cfs_quota_us': '-1\n', 'cpu/cpu.cfs_period_us': '100000\n' }), Infinity);
  t.is(quotaOf({}), Infinity);
});
