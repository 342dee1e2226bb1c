import { threadId } from 'node:worker_threads';
import test from 'ava';
import { feed } from 'millrace';
import { controlledInput, sorted, take } from '../support/index.js';
import { busyAndQuiet, counting, reusing, threeChains } from './slots.jobs.js';

async function threadsOf(params, options) {
  const { operators } = await threeChains.run(params, { parallelism: 2, ...options });
  return operators.map(({ subtasks }) => subtasks.map((subtask) => subtask.threadId));
}

test.serial('a slot holds one subtask of each chain of its group', async (t) => {
  const [first, second, third] = await threadsOf();
  t.is(new Set([...first, threadId]).size, 3);
  t.deepEqual([second, third], [first, first]);
  t.is(new Set((await threadsOf({ group: 'other' })).flat()).size, 4);
});

test.serial('without slot sharing each subtask has its own thread', async (t) => {
  t.is(new Set((await threadsOf({}, { slotSharing: false })).flat()).size, 6);
});

test.serial('inline, every subtask is on the calling thread', async (t) => {
  t.deepEqual(new Set((await threadsOf({}, { inline: true })).flat()), new Set([threadId]));
  t.deepEqual(await threeChains.collect({}, { inline: true }), Array(100).fill(true));
});

test.serial('a variable of build is private to a subtask, and new in each run', async (t) => {
  for (const inline of [false, false, true]) {
    t.deepEqual(sorted(await counting.collect({}, { parallelism: 3, inline })), [1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4]);
  }
});

test.serial('with copyRecords a function may reuse what it emits, chained or not', async (t) => {
  for (const chained of [true, false]) {
    const rows = await reusing.collect({ chained }, { parallelism: 1, copyRecords: true });
    t.deepEqual(rows, [{ total: -1 }, { total: -3 }, { total: -6 }, { total: -10 }]);
  }
});

test.serial('a slot that is never idle still runs timers and sends part-filled batches', async (t) => {
  for (const inline of [false, true]) {
    const events = controlledInput();
    const running = busyAndQuiet.start({ events: feed(events) }, { parallelism: 1, inline });
    events.push('only');
    t.deepEqual(await take(running, 1), ['only']);
    await running.cancel();
  }
});
