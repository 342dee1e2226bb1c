import { setTimeout } from 'node:timers/promises';
import test from 'ava';
import { releasing, take, tempFolder, until, whenStill } from '../support/index.js';
import { beforeLaterRun, besideBarrier, endlessLoop, MADE, RELEASED, stalled, WRITTEN } from './back-pressure.jobs.js';

// Memory is flat if the records that have been made and not yet taken stay few, however many there are to come.
const COUNT = 100_000;
const OPTIONS = { parallelism: 2, ringBytes: 4096, batchSize: 128 };

const { release, countersFor } = releasing(RELEASED);

/** Cancelled in the end, or a failed assertion would leave it running. */
function start(t, job, params, options = OPTIONS) {
  const running = job.start(params, options);
  t.teardown(() => (release(params.counters), running.cancel()));
  return running;
}

const blockedMsOf = (running) =>
  running.metrics().operators.find(({ name }) => name === 'flatMap').subtasks[0].blockedMs;

/** The records made, once the flatMap has looked for room several times in vain. A paused thread does not look. */
async function madeWhenBlocked(running, counters) {
  for (;;) {
    const made = counters[MADE];
    for (let look = 0; look < 4; look++) {
      const before = blockedMsOf(running);
      await until(() => blockedMsOf(running) > before);
    }
    if (counters[MADE] === made) return made;
  }
}

const CASES = [
  ['a source', 'blocking'],
  ['a source', 'awaiting'],
  ['a returned iterable', 'awaiting'],
  ['a flatMap in mid-call', 'blocking'],
];

for (const [producer, sink] of CASES) {
  test.serial(`${producer} stops behind a stalled ${sink} sink, and loses nothing`, async (t) => {
    const counters = countersFor(t);
    const done = stalled.run({ producer, sink, count: COUNT, counters }, OPTIONS);
    t.true((await whenStill(() => counters[MADE])) < COUNT / 4);
    release(counters);
    await done;
    t.is(counters[WRITTEN], COUNT);
  });
}

for (const producer of ['a source', 'a flatMap in mid-call']) {
  test.serial(`${producer} without end stops for a reader that does not read, and can be cancelled`, async (t) => {
    const counters = countersFor(t);
    const running = start(t, stalled, { producer, sink: 'reader', count: Infinity, counters });
    await take(running, 1);
    const made = await whenStill(() => counters[MADE]);
    t.true(made < COUNT / 4);
    await take(running, 2 * made);
    await running.cancel();
    t.true((await running.result).cancelled);
  });
}

test.serial('with default options, large records wait by the megabyte and not by the thousand', async (t) => {
  const counters = countersFor(t);
  const params = { producer: 'a source', sink: 'awaiting', count: Infinity, counters, textLength: 100_000 };
  const running = start(t, stalled, params, { parallelism: 2 });
  t.true((await whenStill(() => counters[MADE])) < 1000);
  release(counters);
  await running.cancel();
});

test.serial('time spent waiting in mid-call shows as blocked while it lasts', async (t) => {
  const counters = countersFor(t);
  const running = start(t, stalled, { producer: 'a flatMap in mid-call', sink: 'reader', count: Infinity, counters });
  await until(() => counters[MADE]);
  await madeWhenBlocked(running, counters);
  t.true(blockedMsOf(running) > 0);
});

test.serial('a barrier that waits elsewhere in the job does not lift back-pressure in mid-call', async (t) => {
  const counters = countersFor(t);
  const running = start(t, besideBarrier, { counters }, { ...OPTIONS, parallelism: 1 });
  await until(() => counters[WRITTEN]);
  const made = await madeWhenBlocked(running, counters);
  const saving = running.savepoint(tempFolder());
  await setTimeout(300);
  t.is(counters[MADE], made);
  release(counters);
  await saving;
  await running.cancel();
});

test.serial('nor does a subtask that waits for the very run that is in mid-call', async (t) => {
  const counters = countersFor(t);
  start(t, beforeLaterRun, { counters });
  t.true((await whenStill(() => counters[MADE])) < COUNT / 4);
});

for (const group of ['default', 'other']) {
  test.serial(`feedback that outgrows its limit is an error, in the slot sharing group ${group}`, async (t) => {
    await t.throwsAsync(endlessLoop.run({ group }, { parallelism: 2, feedbackBytes: 2 ** 22 }), {
      name: 'JobError',
      message: /The loop 'growing' feeds back more than it takes.* 4 MiB.*feedbackBytes/,
    });
  });
}
