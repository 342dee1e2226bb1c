// That no Node child outlives its task. kills.js has the same for a killed TaskManager.
import test from 'ava';
import { lingering } from '../cluster.jobs.js';
import { Children } from '../support/children.js';
import { fullTest, onCluster } from '../support/index.js';

const options = onCluster({ parallelism: 2 });

fullTest('the children of a job that has finished end, though it left a timer behind', async (t) => {
  const children = new Children();
  await lingering.run({ ...children.params, ends: true }, options);
  await children.assertGone(t);
});

fullTest('the children of a job that has failed end', async (t) => {
  const children = new Children();
  await t.throwsAsync(lingering.run({ ...children.params, trouble: 'throws' }, options), { message: /record is bad/ });
  await children.assertGone(t);
});

async function cancelled(t, trouble) {
  const children = new Children();
  const running = lingering.start({ ...children.params, trouble }, options);
  t.teardown(() => running.cancel());
  await Promise.race([children.heard('reached'), running.result]);
  t.true(children.living.length > 0);
  await running.cancel();
  t.like(await running.result, { cancelled: true });
  await children.assertGone(t);
}

fullTest('the children of a cancelled job end', cancelled, 'none');
test.serial('so does one whose function never returns', cancelled, 'spins');
