import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import fc from 'fast-check';
import { captureWarnings, configurations, sharedCounters, take, tempFolder, until } from '../support/index.js';
import { copying, generating, misusing, reading, timeless, typed, waiting, windows } from './connectors.jobs.js';

const range = (count) => Array.from({ length: count }, (_, index) => index);
const byStart = (results) => results.toSorted(([one], [other]) => one - other);
const names = (records) => records.map(({ shard, index }) => `${shard}/${index}`).sort();
const one = { parallelism: 1 };

function showing(...lengths) {
  const visible = sharedCounters(lengths.length);
  visible.set(lengths);
  return visible;
}

for (const { name, options } of configurations) {
  test.serial(`each split is read once and in order, and leaves no lag: ${name}`, async (t) => {
    const shards = [40, 0, 25, 3].map(range);
    const running = reading.start({ shards }, options);
    const read = shards.map(() => []);
    for await (const { shard, index } of running) read[shard].push(index);
    t.deepEqual(read, shards);
    t.like((await running.result).operators[0], { name: 'shards', lag: 0 });
  });
}

test.serial('a record is late only by the time of its own split, however splits are dealt and fetched', async (t) => {
  const shards = fc.array(fc.array(fc.nat(60), { maxLength: 12 }), { minLength: 1, maxLength: 5 });
  const property = fc.asyncProperty(
    shards,
    fc.integer({ min: 1, max: 3 }),
    fc.integer({ min: 1, max: 9 }),
    async (shards, parallelism, batch) => {
      const counts = new Map();
      for (const times of shards) {
        for (const [index, time] of times.entries()) {
          const start = time - (time % 10);
          if (Math.max(...times.slice(0, index)) < start + 10) counts.set(start, (counts.get(start) ?? 0) + 1);
        }
      }
      t.deepEqual(
        byStart(await windows.collect({ shards, batch }, { parallelism, inline: true })),
        byStart([...counts]),
      );
    },
  );
  await captureWarnings(() => fc.assert(property, { seed: 1, numRuns: 30 }));
});

test.serial(
  'an empty split may be idle, a new one is found, and a subtask without splits holds nothing back',
  async (t) => {
    const visible = showing(3, 0, -1);
    const running = windows.start({ shards: [[1, 2, 15], [], [16, 27]], visible, idleMs: 20 }, { parallelism: 3 });
    t.deepEqual(await take(running, 1), [[0, 2]]);
    Atomics.store(visible, 2, 2);
    t.deepEqual(await take(running, 1), [[10, 2]]);
    await running.cancel();
  },
);

test.serial("a split's watermarks come from the strategy's generator", async (t) => {
  t.deepEqual(await generating.collect({ shards: [[30, 15, 50, 40]] }, one), [-Infinity, 10, 10, 30]);
});

for (const hook of ['listSplits', 'recover']) {
  test.serial(`a cancel aborts the signal of ${hook}, and does not wait for its server`, async (t) => {
    const calls = sharedCounters(1);
    const running = waiting.start({ hook, calls }, { ...one, inline: true });
    await until(() => calls[0] === 1);
    await running.cancel();
    t.true((await running.result).cancelled);
  });
}

test.serial('splits whose watermarks never move take turns', async (t) => {
  const records = await timeless.collect({ shards: [range(300), range(300)] }, one);
  const order = records.map(({ shard }) => shard);
  t.is(order.length, 600);
  t.true(order.indexOf(1) < order.lastIndexOf(0) && order.indexOf(0) < order.lastIndexOf(1));
});

test.serial('a restore at another parallelism goes on, and remembers a split that it does not list', async (t) => {
  const [shards, restore, acknowledged] = [[4, 4].map(range), tempFolder(), sharedCounters(2)];
  const resume = async (visible, count, options) => {
    const running = reading.start({ shards, visible, acknowledged }, options);
    const records = await take(running, count);
    await running.stop(restore);
    return names(records);
  };
  t.deepEqual(await resume(showing(1, 2), 3, one), ['0/0', '1/0', '1/1']);
  t.deepEqual([...acknowledged], [1, 2]);
  t.deepEqual(await resume(showing(3, -1), 2, { parallelism: 3, restore }), ['0/1', '0/2']);
  t.deepEqual(await resume(showing(4, 3), 2, { parallelism: 2, restore }), ['0/3', '1/2']);
});

test.serial('lag is what a reader that has stalled has yet to emit', async (t) => {
  const running = reading.start({ shards: [range(100_000)], batch: 1000 }, { ...one, ringBytes: 1024 });
  const source = () => running.metrics().operators[0];
  await until(() => source().lag > 0 && source().recordsOut > 0 && source().lag + source().recordsOut === 100_000);
  t.false('lag' in running.metrics());
  await running.cancel();
});

test.serial('with recover and two-phase commits, restarts give each record once', async (t) => {
  const [shards, folder] = [[120, 120, 120].map(range), tempFolder()];
  const params = { shards, folder, commits: sharedCounters(1), failing: [0, 3] };
  const options = {
    parallelism: 2,
    checkpoint: { dir: tempFolder(), intervalMs: 1 },
    restart: { attempts: 2, delayMs: 0 },
  };
  const { value } = await captureWarnings(() => copying.run(params, options));
  t.true(value.restarts >= 1);
  t.true(readdirSync(folder).every((file) => file.endsWith('.done')));
  const lines = readdirSync(folder).flatMap((file) => readFileSync(join(folder, file), 'utf8').trim().split('\n'));
  t.deepEqual(names(lines.map((line) => JSON.parse(line))), names(await reading.collect({ shards }, one)));
});

test.serial(
  'an endless source without watermarks is refused before an event-time window, and a bounded one is not',
  async (t) => {
    await t.throwsAsync(windows.run({ shards: [[1]], visible: showing(1), timed: false }), {
      message: /'shards' never ends and has no watermarks/,
    });
    t.deepEqual(byStart(await windows.collect({ shards: [[15, 1, 2]], timed: false }, one)), [
      [0, 2],
      [10, 1],
    ]);
  },
);

test.serial('a split keeps its types, listed or restored, and timestamps become whole milliseconds', async (t) => {
  const options = { parallelism: 2, checkpoint: { dir: tempFolder(), keep: true } };
  t.deepEqual(
    await typed.collect({ times: [new Date(5), 6.5, undefined, NaN] }, options),
    [5, 6, undefined, undefined].map((time) => ['Buffer Cursor', time]),
  );
  const resumed = await typed.collect({ times: [0, 0, 0, 0, 7] }, { ...one, restore: options.checkpoint.dir });
  t.deepEqual(resumed.at(-1), ['Buffer Cursor', 7]);
});

test.serial('mistakes in a connector are named', async (t) => {
  const messages = {
    unplaced: /listSplits gave the split 'a' no position/,
    closure: /^'shards' failed: listSplits gave the split 'a', .* must be record data/,
    instance: /must be record data/,
    lostPosition: /positionAt\(1\) gave undefined/,
    promisedPosition: /positionAt must give the position itself/,
    textTime: /A timestamp must be milliseconds or a Date, but the record 1 has '2026-01-05'/,
    promisedWriter: /createWriter must give the writer itself/,
    onlyCommit: /both prepareCommit and commit/,
    onlyPrepare: /both prepareCommit and commit/,
    options: /^fromSource needs a connector(?!.*hunter2)/,
    strategy: /must be a WatermarkStrategy, but got 5/,
    twins: /two splits with the id 'a'/,
    batch: /fetch must give \{ values, positionAt \}/,
    fetch: /'shards' failed in subtask 0: No\./,
    sink: /^sinkTo needs a connector/,
    recover: /needs recover/,
  };
  for (const [mistake, message] of Object.entries(messages))
    await t.throwsAsync(misusing.run({ mistake }, { ...one, inline: true }), { message });
});
