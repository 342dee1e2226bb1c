import test from 'ava';
import { rest } from '../support/index.js';

test('the cluster is Flink 2.3, with two TaskManagers', async (t) => {
  const { 'flink-version': version, taskmanagers } = await rest('/overview');
  t.regex(version, /^2\.3\./);
  t.is(taskmanagers, 2);
});
