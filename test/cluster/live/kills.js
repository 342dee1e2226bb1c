import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import test from 'ava';
import fc from 'fast-check';
import { LocalFlink } from '../../../dist/examples/cluster/local-flink.js';
import { LocalKafka } from '../../../dist/examples/kafka/local-kafka.js';
import { eventAt } from '../../checkpoint/faults.jobs.js';
import { judgePipeline, pipelineInput, startJudge } from '../../kafka/support/index.js';
import { pipeline } from '../../order/order.jobs.js';
import { range, sorted, tempFolder, writeFiles } from '../../support/index.js';
import { announce, lingering } from '../cluster.jobs.js';
import { filesAndKafka, OUTPUTS, PAUSE_MS } from '../kills.jobs.js';
import { Children } from '../support/children.js';
import { eventually, fullTest, latestJob, onCluster, rest, setup } from '../support/index.js';

const { kills, seed } = setup;
/** Of dawdling, for each kill: more than a slow machine needs. */
const INPUT_MS = 15_000;
const COUNT = ((kills + 2) * 2 * INPUT_MS) / PAUSE_MS;

// A cluster of its own, since the other tests need their TaskManagers.
const [flink, kafka] = await Promise.all([LocalFlink.start(), LocalKafka.start()]);
const { url } = flink;
const judge = await startJudge(kafka.brokers);
test.after.always(() => [judge.end, kafka.stop, flink.stop].forEach((end) => end()));

// Each restart gives one.
process.removeAllListeners('warning');

const taskManagerOf = ({ parent }) => flink.taskManagers.find((name) => flink.processIds[name] === parent);

function finishedLines(output, name) {
  const folder = join(output, name);
  const files = existsSync(folder) ? readdirSync(folder).filter((file) => /^[^._].*\.jsonl$/.test(file)) : [];
  return files.flatMap((file) => readFileSync(join(folder, file), 'utf8').split('\n').slice(0, -1)).sort();
}

/** The first few lines that are not in both equally often. A failing `deepEqual` of so many would take minutes. */
function differences(lines, expected) {
  const surplus = new Map();
  for (const line of lines) surplus.set(line, (surplus.get(line) ?? 0) + 1);
  for (const line of expected) surplus.set(line, (surplus.get(line) ?? 0) - 1);
  return [...surplus].filter(([, count]) => count !== 0).slice(0, 5);
}

/** Resolves once the job has been restored more than `restores` times, and has completed a checkpoint since. */
async function checkpointedAfter(restores, running) {
  const checkpointed = async () => {
    const job = await latestJob(url);
    if (job?.state !== 'RUNNING') return undefined;
    const { counts, latest } = await rest(`/jobs/${job.jid}/checkpoints`, { url });
    return counts.restored > restores && latest.completed?.id > (latest.restored?.id ?? 0) && counts;
  };
  const ended = running.result.then(() => Promise.reject(new Error('The job has ended before its kills.')));
  return (await Promise.race([eventually(checkpointed, 180_000), ended])).restored;
}

test.serial(
  `${kills} kills and a restore from 2 to 3 leave each result once in files and in Kafka, with seed ${seed}`,
  async (t) => {
    const children = new Children();
    const { folder } = children.params;
    writeFiles(folder, {
      'events.jsonl': range(COUNT)
        .map((id) => `${JSON.stringify(eventAt(id))}\n`)
        .join(''),
    });
    const topics = {
      input: await judge.topic(4, pipelineInput(COUNT)),
      copies: await judge.topic(3),
      totals: await judge.topic(2),
    };
    const output = tempFolder();
    const params = { ...children.params, output, brokers: kafka.brokers, topics };
    const start = (options) => {
      const checkpoint = { dir: tempFolder(), intervalMs: 200 };
      const restart = { attempts: 3 * kills, delayMs: 100 };
      const started = filesAndKafka.start(params, onCluster({ checkpoint, restart, ...options }, url));
      t.teardown(() => started.cancel());
      return started;
    };

    const plan = fc.sample(fc.record({ afterMs: fc.nat(800), choice: fc.nat() }), {
      seed,
      numRuns: kills,
      unbiased: true,
    });
    const committed = [0];
    let running = start({ parallelism: 2 });
    let restores = await checkpointedAfter(-1, running);
    for (const [index, { afterMs, choice }] of plan.entries()) {
      if (index === Math.floor(kills / 2)) {
        running = start({ parallelism: 3, restore: (await running.stop(tempFolder())).savedTo });
        restores = await checkpointedAfter(0, running);
      }
      committed.push(
        await eventually(() => {
          const { length } = finishedLines(output, 'inOrder');
          return length > committed.at(-1) && length;
        }),
      );
      await setTimeout(afterMs);
      const { living } = children;
      const victim = living[choice % living.length];
      if (index % 2 === 0) process.kill(victim.pid, 'SIGKILL');
      else await Promise.all([flink.killTaskManager(taskManagerOf(victim)), flink.startTaskManager()]);
      restores = await checkpointedAfter(restores, running);
    }
    t.log(`Of ${COUNT} records, the files had these at the kills: ${committed.slice(1).join(' ')}`);
    t.true(committed.at(-1) < COUNT);
    announce(folder, 'hurry');
    t.like(await running.result, { cancelled: false });
    await children.assertGone(t);

    const undisturbed = tempFolder();
    await filesAndKafka.run({ ...children.params, output: undisturbed }, { parallelism: 1 });
    for (const name of OUTPUTS) {
      const expected = finishedLines(undisturbed, name);
      t.true(expected.length > 0);
      t.deepEqual(differences(finishedLines(output, name), expected), [], name);
      t.is(
        readdirSync(join(output, name))
          .filter((file) => file.startsWith('.'))
          .join(),
        '',
        `unfinished in ${name}`,
      );
    }
    await judgePipeline(t, judge, topics, COUNT);
  },
);

fullTest("a JobManager that stands still for longer than Flink's requests wait loses no note", async (t) => {
  const params = { source: 'generate', count: 400_000, slowly: true, steps: [['sparse']], end: 'firstBest' };
  const { jobmanager } = flink.processIds;
  const checkpoint = { dir: tempFolder(), intervalMs: 100 };
  let pause;
  const onProgress = ({ lastCheckpoint }) => {
    if (pause || lastCheckpoint === 0) return;
    process.kill(jobmanager, 'SIGSTOP');
    pause = setTimeout(13_000).then(() => process.kill(jobmanager, 'SIGCONT'));
  };
  const options = { parallelism: 2, checkpoint, restart: { attempts: 0 }, onProgress };
  const rows = await pipeline.collect(params, onCluster(options, url));
  t.truthy(await pause);
  t.deepEqual(sorted(rows), sorted(await pipeline.collect({ ...params, slowly: false }, { parallelism: 1 })));
});

test.serial('no child outlives a killed TaskManager, not even one whose function never returns', async (t) => {
  const children = new Children();
  const running = lingering.start({ ...children.params, trouble: 'spins' }, onCluster({ parallelism: 2 }, url));
  const failed = t.throwsAsync(running.result);
  await children.heard('reached');
  t.true(children.living.length > 0);
  await Promise.all(flink.taskManagers.map((name) => flink.killTaskManager(name)));
  await children.assertGone(t);
  await failed;
});
