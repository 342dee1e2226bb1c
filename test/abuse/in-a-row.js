// Runs a thousand jobs that end in every way, and prints what the process holds early on and at the end.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { take, tempFolder } from '../support/index.js';
import { expectedSums, finalSums, liveBytes, sums, workersBytes } from './abuse.jobs.js';

const options = { parallelism: 2 };
const saving = { ...options, checkpoint: { dir: tempFolder() } };

async function runOne(turn) {
  if (turn % 10 === 0) return assert.rejects(sums.run({ count: 50, failAt: 7 }, options), /Out of luck/);
  if (turn % 10 === 1) {
    const running = sums.start({ count: Infinity }, { ...options, batchSize: 16, ringBytes: 256 });
    await take(running, 1);
    return running.cancel();
  }
  const rows = await sums.collect({ count: 50 }, turn % 10 === 2 ? saving : options);
  assert.deepEqual(finalSums(rows), expectedSums(50));
}

async function holdings() {
  const workers = Math.max(...(await workersBytes.collect({}, options)));
  await setTimeout(50);
  const count = (kind) => readdirSync(`/proc/self/${kind}`).length;
  return { caller: liveBytes(), workers, files: count('fd'), threads: count('task'), rss: process.memoryUsage.rss() };
}

const seen = [];
for (let turn = 1; turn <= 1000; turn++) {
  await runOne(turn);
  if (turn === 200 || turn === 1000) seen.push(await holdings());
}
console.log(JSON.stringify(seen));
