import test from 'ava';
import { killJobs } from './killing.js';

test('jobs that are killed and resumed at other parallelisms write what an undisturbed run does', async (t) => {
  t.is(await killJobs({ seed: 3, kills: 4, killsAJob: 2, log: t.log }), 4);
});
