import { readdirSync } from 'node:fs';
import test from 'ava';
import { range, tempFolder } from '../../support/index.js';
import { alarm, oneIdle, pressed, racing } from '../cluster.jobs.js';
import { fullTest, onCluster } from '../support/index.js';

const options = onCluster({ parallelism: 2 });

fullTest('a processing-time timer fires, and its result goes on, while the input is silent', async (t) => {
  const waits = await alarm.collect({ folder: tempFolder(), afterMs: 500 }, options);
  t.is(waits.length, 1);
  t.true(waits[0] >= 500, `${waits[0]} ms`);
});

test.serial('an idle subtask holds no window open, and counts again when it wakes', async (t) => {
  t.deepEqual(await oneIdle.collect({ folder: tempFolder() }, options), [3, 4001]);
});

fullTest('back-pressure is not idleness', async (t) => {
  const counts = await pressed.collect({ count: 300_000, stallMs: 4000 }, options);
  t.deepEqual(counts, range(300).fill(2000));
});

async function race(t, least, maxDrift) {
  const [folder, count] = [tempFolder(), 1_000_000];
  const [lead] = await racing.collect({ folder, count, lookAt: 400, least, maxDrift }, options);
  t.true(readdirSync(folder).includes(`${count} in all`), 'it is let go when the other ends');
  return { lead, stalled: readdirSync(folder).includes('stalled') };
}

test.serial('a source that runs ahead is held back', async (t) => {
  // One to two times 131,072, and what it reads between two looks.
  const [least, most] = [131_072, 350_000];
  let { lead, stalled } = await race(t, least);
  // It is rightly let go if the machine has made the other stall.
  for (let again = 0; again < 3 && stalled && lead >= most; again++) ({ lead, stalled } = await race(t, least));
  t.true(lead >= least && lead < most, `${lead} records`);
});

fullTest('withWatermarkAlignment holds a source at the drift', async (t) => {
  const { lead } = await race(t, 1000, 1000);
  // It looks up once a batch, and the slow source is a little further than its records.
  t.true(lead >= 1000 && lead < 5000, `${lead} records`);
});
