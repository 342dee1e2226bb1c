import { randomUUID } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { BroadcastChannel } from 'node:worker_threads';
import test from 'ava';
import { fails, gives } from '../operators/gives.js';
import { range, take, tinyRings, until } from '../support/index.js';
import * as jobs from './custom.jobs.js';

const two = { parallelism: 2 };

/** What the job reports on `channel` arrives in `events`. */
function listen(t) {
  const [channel, events] = [randomUUID(), []];
  const receiver = Object.assign(new BroadcastChannel(channel), { onmessage: ({ data }) => events.push(data) });
  t.teardown(() => receiver.close());
  return { channel, events };
}

/** Resolves only if that source comes to a stop. */
function heldBack(running, name) {
  const read = () => running.metrics().operators.find((operator) => operator.name === name)?.recordsOut;
  return until(async () => {
    const before = read();
    await setTimeout(50);
    return before === read() && before;
  });
}

for (const form of jobs.sourceForms) test.serial(`a source may be ${form}`, gives, jobs.numbers, { form }, range(3000));

for (const form of jobs.endlessForms) {
  test.serial(`an endless ${form} waits for its consumer, and is stopped by a cancel`, async (t) => {
    const { channel, events } = listen(t);
    const running = jobs.endless.start({ form, channel }, { ...two, ...tinyRings });
    t.deepEqual(await take(running, 2), [1, 1]);
    t.true((await heldBack(running, 'endless')) < 20_000);
    await running.cancel();
    await until(() => events.length === 3);
    t.deepEqual(events.toSorted(), ['cancel', 'close', 'stopped']);
  });
}

for (const how of ['throws in open', 'throws in run', 'rejects', 'throws in a generator', 'throws in close']) {
  test.serial(`a source that ${how} fails the job`, fails, jobs.brokenSource, how, 'addSource', /broken/);
}

test.serial(
  'a source that subscribes and returns is told to wait',
  fails,
  jobs.brokenSource,
  'returns what it subscribed to',
  'addSource',
  /return a promise/,
);

test.serial(
  'a value collected after the source has ended fails the job',
  fails,
  jobs.collectsAfterItsEnd,
  {},
  'addSource',
  /after its run had ended/,
);

for (const how of ['throws in open', 'throws in write', 'rejects', 'throws in flush', 'throws in close']) {
  test.serial(`a sink that ${how} fails the job`, fails, jobs.brokenSink, how, 'addSink', /broken/);
}

test.serial("a sink's hooks are called in order, each when the one before has settled", async (t) => {
  const { channel, events } = listen(t);
  await jobs.loggedSink.run({ channel }, two);
  t.deepEqual(await until(() => events[0]), [
    'open',
    'write 1 at 10',
    'write 2 at 20',
    'write 3 at 30',
    'flush',
    'prepareCommit',
    'commit batch',
    'close',
  ]);
});

test.serial('after a failure a sink is closed, and commits nothing', async (t) => {
  const { channel, events } = listen(t);
  await t.throwsAsync(jobs.loggedSink.run({ channel, failAt: 2 }, two), { message: /broken/ });
  t.deepEqual(await until(() => events[0]), ['open', 'write 1 at 10', 'write 2 at 20', 'close']);
});

test.serial('a sink that waits holds the source back, and can be cancelled', async (t) => {
  const running = jobs.stuckSink.start({}, { ...two, ...tinyRings });
  t.true((await heldBack(running, 'numbers')) < 20_000);
  await running.cancel();
  t.true((await running.result).cancelled);
});
