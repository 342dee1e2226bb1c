// One case of the suite `state`, in a process of its own so that the peak of memory is its own. It prints JSON.
import { deepStrictEqual, strictEqual } from 'node:assert';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { feed, type JobMetrics, type OperatorMetrics } from 'millrace';
import { churning, counting, type Keeper } from './state.jobs.js';

export type Figures = Record<string, number>;

interface Running {
  readonly result: Promise<unknown>;
  metrics(): JobMetrics;
}

const peak = (): number => 1024 * process.resourceUsage().maxRSS;
const stateOf = (running: Running): OperatorMetrics | undefined =>
  running.metrics().operators.find(({ name }) => name === 'state');
const sizeOf = (folder: string): number =>
  readdirSync(folder).reduce((bytes, name) => bytes + statSync(join(folder, name)).size, 0);
const bytesRead = (): number =>
  existsSync('/proc/self/io') ? Number(/rchar: (\d+)/.exec(readFileSync('/proc/self/io', 'utf8'))?.[1]) : NaN;

async function taken(running: Running, records: number): Promise<OperatorMetrics> {
  while ((stateOf(running)?.recordsIn ?? 0) < records) await Promise.race([sleep(50), running.result]);
  return stateOf(running) as OperatorMetrics;
}

async function hold(keys: number, keeper: Keeper): Promise<Figures> {
  const again = new PassThrough({ objectMode: true });
  const running = counting.start({ keys, keeper, again: feed(again) }, { parallelism: 1 });
  await taken(running, keys);
  again.write(0);
  again.end(keys - 1);
  const counts = [];
  for await (const count of running) counts.push(count);
  deepStrictEqual(counts, [2, 2]);
  const state = stateOf(running) as OperatorMetrics;
  strictEqual(state.keys, keys);
  return { bytesAKey: peak() / keys, estimate: state.stateBytes / keys };
}

/** Every key is replaced twice. */
async function churn(keys: number): Promise<Figures> {
  const running = churning.start({ keys }, { parallelism: 1 });
  await taken(running, 3 * keys);
  const afterOneTurn = peak();
  const { recordsOut } = await taken(running, 5 * keys);
  await running.cancel();
  strictEqual(recordsOut, 0);
  return { bytesAKey: peak() / keys, growth: peak() / afterOneTurn - 1 };
}

async function checkpoint(keys: number, keeper: Keeper, folder: string): Promise<Figures> {
  const [dir, savepoints] = ['checkpoints', 'savepoints'].map((name) => join(folder, name));
  const again = new PassThrough({ objectMode: true });
  const options = { parallelism: 1, checkpoint: { dir, intervalMs: 2 ** 30 } };
  const running = counting.start({ keys, keeper, again: feed(again) }, options);
  /** A savepoint is a checkpoint first. The pause is the time for which the subtask was busy with it. */
  const save = async (records: number): Promise<{ pauseMs: number; bytes: number }> => {
    await taken(running, records);
    await sleep(200);
    const busyMs = (): number => stateOf(running)?.subtasks[0].busyMs as number;
    const before = { busyMs: busyMs(), bytes: sizeOf(dir) };
    await running.savepoint(savepoints);
    return { pauseMs: busyMs() - before.busyMs, bytes: sizeOf(dir) - before.bytes };
  };
  const results = running[Symbol.asyncIterator]();

  await taken(running, keys);
  const peakBefore = peak();
  const full = await save(keys);
  const changed = Math.floor(keys / 100);
  for (let id = 0; id < changed; id++) again.write(100 * id);
  for (let id = 0; id < changed; id++) await results.next();
  const partial = await save(keys + changed);
  const addedMemory = peak() / peakBefore - 1;
  await running.cancel();

  rmSync(dir, { recursive: true });
  const readBefore = bytesRead();
  const counts = await counting.collect(
    { keys, keeper, again: feed([0, 1, keys]) },
    { parallelism: 4, restore: savepoints },
  );
  deepStrictEqual(counts.sort(), [2, 3]);
  // The calling thread reads all of it once, to check it.
  const overread = (bytesRead() - readBefore) / (full.bytes + partial.bytes) - 2;
  const shares = { pauseShare: partial.pauseMs / full.pauseMs, bytesShare: partial.bytes / full.bytes };
  return { addedMemory, pauseMs: full.pauseMs, savedBytesAKey: full.bytes / keys, ...shares, overread };
}

const [name, keys] = [process.argv[2], Number(process.argv[3])];
const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
const cases: Record<string, () => Promise<Figures>> = {
  value: () => hold(keys, 'value'),
  sum: () => hold(keys, 'sum'),
  churn: () => churn(keys),
  'checkpoint-value': () => checkpoint(keys, 'value', folder),
  'checkpoint-sum': () => checkpoint(keys, 'sum', folder),
  'checkpoint-text': () => checkpoint(keys, 'text', folder),
};
try {
  console.log(JSON.stringify(await cases[name]()));
} finally {
  rmSync(folder, { recursive: true });
}
