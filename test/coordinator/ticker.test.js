import { setTimeout } from 'node:timers/promises';
import test from 'ava';
import { Board } from '../../dist/lib/channel/board.js';
import { Ticker } from '../../dist/lib/coordinator/ticker.js';
import { until } from '../support/index.js';

test('the coordinator dozes while all threads sleep, and ticks again when one wakes', async (t) => {
  const board = new Board({ threads: 2, subtasks: 0, operators: 0, loops: 0 });
  let ticks = 0;
  const ticker = new Ticker(board, Infinity, () => ticks++);
  t.teardown(() => ticker.stop());
  await until(() => ticks >= 2);
  const dozedAt = ticks;
  await setTimeout(50);
  t.true(ticks - dozedAt <= 1);

  board.threads[1].awakeAt.set(1);
  board.job.stirring.ring();
  await until(() => ticks > dozedAt + 20);
});
