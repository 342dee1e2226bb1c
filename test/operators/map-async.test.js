import test from 'ava';
import { take } from '../support/index.js';
import { fails, gives } from './gives.js';
import * as jobs from './map-async.jobs.js';

const alone = { parallelism: 1 };
const times = [10, 10, 10, 20, 20, 20];

test.serial('ordered results keep the order, timestamps and watermarks of their records', async (t) => {
  t.deepEqual(await jobs.backwards.collect({ times, ordered: true }, alone), [
    [0, 10, -Infinity],
    [1, 10, 9],
    [2, 10, 9],
    [3, 20, 9],
    [4, 20, 19],
    [5, 20, 19],
  ]);
});

test.serial('unordered results overtake each other, but never a watermark', async (t) => {
  t.deepEqual(await jobs.backwards.collect({ times, ordered: false }, alone), [
    [0, 10, -Infinity],
    [3, 20, 9],
    [2, 10, 9],
    [1, 10, 9],
    [5, 20, 19],
    [4, 20, 19],
  ]);
});

test.serial('a subtask has as many calls under way as its capacity, and no more', async (t) => {
  for (const options of [{ capacity: 7 }, { capacity: 7, ordered: false }, {}]) {
    const seen = await jobs.callsUnderWay.collect(options, alone);
    t.deepEqual([seen.length, Math.max(...seen)], [400, options.capacity ?? 100]);
  }
});

test.serial('the end of input waits for every call of a chain', gives, jobs.chain, {}, [1100 * (3 + 5 + 7)]);

test.serial(
  'onTimeout stands in for a call that takes too long',
  gives,
  jobs.unanswered,
  { timeoutMs: 10, fallback: true },
  [1, -2, 3],
);

test.serial(
  'without it the job fails',
  fails,
  jobs.unanswered,
  { timeoutMs: 10 },
  'mapAsync',
  /timed out after 10 ms on the record 2/,
);

test.serial('a timeout longer than a timer can wait does not fire at once', async (t) => {
  t.deepEqual(await jobs.patient.collect({}, alone), [1]);
});

test.serial(
  'a rejection fails the job, though earlier calls are unanswered',
  fails,
  jobs.rejecting,
  {},
  'mapAsync',
  /no such user/,
);

test.serial('a job that waits for a call can be cancelled', async (t) => {
  const running = jobs.unanswered.start({}, alone);
  t.deepEqual(await take(running, 1), [1]);
  await running.cancel();
  t.true((await running.result).cancelled);
});
