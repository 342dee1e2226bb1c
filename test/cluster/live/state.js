import { readdirSync, rmSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import test from 'ava';
import { flinkCluster } from 'millrace/flink';
import { LocalFlink } from '../../../dist/examples/cluster/local-flink.js';
import { captureWarnings, tempFolder, until } from '../../support/index.js';
import { jobs } from '../child.jobs.js';
import { startForgetfulFlink } from '../support/forgetful-flink.js';
import { braked, digestsIn, expectedDigests } from '../support/digests.js';
import { fullTest, rest, setup } from '../support/index.js';

const runner = flinkCluster({ url: setup.url });

async function untilRunning({ id }) {
  while (!(await rest(`/jobs/${id}`)).vertices.every(({ status }) => status === 'RUNNING')) await setTimeout(100);
}

test.serial('large keyed state keeps its order through savepoints beside checkpoints, and two rescales', async (t) => {
  const params = braked({ count: 300_000, keys: 60_000, slowFrom: 60_000 });
  const checkpoint = () => ({ dir: tempFolder(), intervalMs: 100 });
  let restore;
  for (const parallelism of [2, 3]) {
    const running = jobs.digests.start(params, { runner, parallelism, restore, checkpoint: checkpoint() });
    const hasState = ({ lastCheckpoint, operators }) => lastCheckpoint > 0 && operators[1]?.keys > 50_000;
    await Promise.race([running.result, until(() => hasState(running.metrics()), 60_000)]);
    await Promise.all([running.savepoint(tempFolder()), running.savepoint(tempFolder())]);
    restore = (await running.stop(tempFolder())).savedTo;
  }
  rmSync(params.brake);

  const otherJob = jobs.burst.run({ count: 1 }, { runner, parallelism: 1, restore });
  await t.throwsAsync(otherJob, { message: /chain/ });
  const { operators } = await jobs.digests.run(params, { runner, parallelism: 2, restore });
  t.true(operators[0].recordsOut < params.count - params.keys / 2);
  t.true(JSON.stringify(digestsIn(params.folder)) === JSON.stringify(expectedDigests(params)));
});

/** Stops once checkpoints have committed some output, and gives the savepoint. */
async function stoppedEarly(params, options) {
  const running = jobs.digests.start(params, { ...options, checkpoint: { dir: tempFolder(), intervalMs: 200 } });
  const committed = () => readdirSync(params.folder).some((name) => name.startsWith('part-'));
  await Promise.race([running.result, until(committed, 60_000)]);
  return (await running.stop(tempFolder())).savedTo;
}

test.serial('after a stop, the chains whose state is dropped are named, and no others', async (t) => {
  const params = braked({ count: 20_000, keys: 7 });
  const restore = await stoppedEarly(params, { runner, parallelism: 2 });
  rmSync(params.brake);
  const options = { runner, parallelism: 1, restore, allowNonRestoredState: true };
  const other = await captureWarnings(() => jobs.burst.collect({ count: 5 }, options));
  const droppedIn = ({ warnings }) =>
    warnings
      .filter(({ code }) => code === 'MILLRACE_STATE_DROPPED')
      .map(({ message }) => message.split(' without ')[1]);
  t.deepEqual(droppedIn(other), ["state of the chain 'fold → map → writeJsonLines'; state of the chain 'generate'."]);
  const checkpoint = { dir: tempFolder(), intervalMs: 200 };
  const same = await captureWarnings(() => jobs.digests.run(params, { ...options, parallelism: 2, checkpoint }));
  t.deepEqual(droppedIn(same), []);
  t.deepEqual(digestsIn(params.folder), expectedDigests(params));
});

fullTest('after a stop or the last checkpoint, a job ends though Flink notifies no task', async (t) => {
  const flink = await startForgetfulFlink({ taskManagers: 1, slots: 2 });
  t.teardown(flink.stop);
  const params = braked({ count: 20_000, keys: 7 });
  const options = { runner: flinkCluster({ url: flink.url }), parallelism: 2 };
  const restore = await stoppedEarly(params, options);
  rmSync(params.brake);
  const { restarts } = await jobs.digests.run(params, { ...options, restore, checkpoint: { dir: tempFolder() } });
  t.is(restarts, 0);
  t.deepEqual(digestsIn(params.folder), expectedDigests(params));
  t.true(flink.isForgetful());
});

fullTest('keyed state that is not hashed is rescaled too, but hashed state takes no other strategy', async (t) => {
  const params = braked({ count: 150_000, keys: 60_000, slowFrom: 60_000 });
  const stopped = async (strategy, options) => {
    const running = jobs.digests.start({ ...params, strategy }, { runner, ...options });
    await Promise.race([running.result, until(() => running.metrics().operators[1]?.keys > 50_000, 60_000)]);
    return (await running.stop(tempFolder())).savedTo;
  };
  const restore = await stopped('hash', { parallelism: 3, restore: await stopped('jump', { parallelism: 2 }) });
  rmSync(params.brake);
  const options = { runner, parallelism: 2, restore };
  await t.throwsAsync(jobs.digests.run({ ...params, strategy: 'jump' }, options), { message: /keys were hashed/ });
  await jobs.digests.run(params, options);
  t.true(JSON.stringify(digestsIn(params.folder)) === JSON.stringify(expectedDigests(params)));
});

fullTest('a batch that has spilled takes no checkpoint until its last', async (t) => {
  const params = braked({ count: 100_000, keys: 1000 });
  const checkpoint = { dir: tempFolder(), intervalMs: 100 };
  const onProgress = ({ spilledBytes }) => spilledBytes > 0 && rmSync(params.brake, { force: true });
  const options = { mode: 'batch', spill: { afterMb: 0 }, checkpoint, onProgress };
  const expected = { ...params, folder: tempFolder(), brake: '' };
  await jobs.digests.run(expected, { mode: 'batch' });
  let result;
  await captureWarnings(async () => (result = await jobs.digests.run(params, { runner, parallelism: 2, ...options })));
  t.true(result.spilledBytes > 0);
  t.deepEqual(digestsIn(params.folder), digestsIn(expected.folder));
});

fullTest('a savepoint that cannot be taken fails only itself', async (t) => {
  const params = braked({});
  const submitted = await runner.submit(jobs.unsavable, params, { parallelism: 1 });
  await untilRunning(submitted);
  await setTimeout(1000);
  await t.throwsAsync(submitted.savepoint(tempFolder()), { message: /state cannot be saved/ });
  rmSync(params.brake);
  t.is(await submitted.wait(), 'finished');
});

fullTest('a stop gives up on a call that is never answered', async (t) => {
  const submitted = await runner.submit(jobs.stuck, undefined, { parallelism: 2 });
  await untilRunning(submitted);
  await setTimeout(1000);
  await submitted.stop(tempFolder());
  t.is(await submitted.wait(), 'stopped');
});

fullTest('a job without checkpoints ends on a cluster that has an interval of its own', async (t) => {
  const configuration = { 'execution.checkpointing.interval': '200 ms' };
  const flink = await LocalFlink.start({ taskManagers: 1, slots: 1, configuration });
  t.teardown(flink.stop);
  const options = { runner: flinkCluster({ url: flink.url }), parallelism: 1, mode: 'batch' };
  t.deepEqual((await jobs.burst.collect({ count: 5 }, options)).sort(), [4, 6]);
});

fullTest('a large collect fails with the reason, and is not tried again', async (t) => {
  const options = { runner, parallelism: 1, checkpoint: { dir: tempFolder() }, restart: { attempts: 100 } };
  await t.throwsAsync(jobs.large.collect(undefined, options), { message: /can return 6 MiB of results/ });
});
