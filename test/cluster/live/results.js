import test from 'ava';
import { FLIGHT_COUNT, PARQUET } from '../../../dist/bench/data/flights.js';
import { digestOf } from '../../../dist/bench/harness/digest.js';
import { NEXMARK } from '../../../dist/bench/nexmark/index.js';
import { dailyDelays } from '../../../dist/examples/daily-delays.js';
import { ENDS, pipeline } from '../../order/order.jobs.js';
import { sorted, tempFolder } from '../../support/index.js';
import { shapes } from '../cluster.jobs.js';
import { eventually, fullTest, latestJob, onCluster } from '../support/index.js';

// The events of `pipeline` have late ones among them.
process.removeAllListeners('warning');

test.serial("the flights give the same days as on threads, and Flink's page has the chains and counts", async (t) => {
  const days = await dailyDelays.collect({ path: PARQUET }, onCluster({ parallelism: 2 }));
  t.deepEqual(sorted(days), sorted(await dailyDelays.collect({ path: PARQUET }, { parallelism: 2 })));

  const { tasks } = await dailyDelays.plan({ path: PARQUET }, { parallelism: 2 });
  const { vertices } = await eventually(async () => {
    const job = await latestJob();
    return job.state === 'FINISHED' && job;
  });
  const [reading, summing] = tasks.map(({ operators }) =>
    vertices.find(({ name }) => operators.every((operator) => name.includes(operator))),
  );
  // What crosses between the two is partial sums, at least one for each day.
  const sent = reading.metrics['write-records'];
  t.true(sent >= days.length && sent < FLIGHT_COUNT, `${sent} sent`);
  t.is(reading.parallelism, 2);
  t.like(summing, { parallelism: 2, metrics: { 'read-records': sent, 'write-records': days.length } });
});

for (const { name, module, prepare } of NEXMARK) {
  (name === 'q8' ? test.serial : fullTest)(`Nexmark's ${name} gives the same results as on threads`, async (t) => {
    const [{ job }, input] = [await import(module), prepare(0.1)];
    const expected = digestOf(await job.collect(input, { parallelism: 2 }));
    t.true(expected.rows > 0);
    t.deepEqual(digestOf(await job.collect(input, onCluster({ parallelism: 2 }))), expected);
  });
}

test.serial('two inputs, broadcast state, side outputs and a record larger than any buffer', async (t) => {
  const [there, here] = [await shapes.collect({}, onCluster({ parallelism: 2 })), await shapes.collect({})];
  for (const [name, rows] of Object.entries(here)) {
    t.true(rows.length > 0, name);
    t.deepEqual(sorted(there[name]), sorted(rows), name);
  }
});

/** Each key's rows, in the order in which they came. */
const byKey = (rows) => rows.toSorted((a, b) => a.key - b.key);

const SOURCES = ['generate', 'collection'];
const STEPS = [[['mapAsync']], [['flatMap', 2], ['filter']], [['otherThreads']], []];
Object.keys(ENDS).forEach((end, index) => {
  const params = { source: SOURCES[index % 2], count: 30_000, slowly: true, steps: STEPS[index % 4], end };
  const declare = end === 'window' ? test.serial : fullTest;
  declare(`input order reaches '${end}' from '${params.source}' at parallelism 3, between checkpoints`, async (t) => {
    const checkpoint = { dir: tempFolder(), intervalMs: 50 };
    const rows = await pipeline.collect(params, onCluster({ parallelism: 3, checkpoint }));
    const expected = await pipeline.collect({ ...params, slowly: false, single: true }, { parallelism: 1 });
    const arranged = end === 'none' ? (all) => all : byKey;
    t.deepEqual(arranged(rows), arranged(expected));
  });
});
