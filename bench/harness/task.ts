import { execFileSync } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { get } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { DataStream, Job, RunOptions } from 'millrace';
import type { Input, Row } from '../workloads/workload.js';
import { addRow, type Digest, digestOf } from './digest.js';
import { time } from './timing.js';

/** One run, described as JSON so that another process can carry it out. */
export interface Task {
  module: string;
  /** An export of the module: a job, or a function from the input to the rows. */
  entry?: string;
  /** With no entry, the module is a program. It gets the options as JSON and then these, and prints its rows as JSON. */
  args?: string[];
  input: Input;
  options?: Pick<RunOptions, 'parallelism' | 'mode' | 'order' | 'spill'>;
  /** The REST address of a Flink cluster to run the job on. */
  flink?: string;
  checkpointIntervalMs?: number;
  /** Serves the live page, and asks it each second for what a browser would, and for the metrics. */
  watched?: boolean;
  /** Digests a job's rows as they come, so that peak memory holds the engine's state and not the results. */
  streamed?: boolean;
}

export interface Sample {
  ms: number;
  digest: Digest;
  peakBytes?: number;
  cpuMs?: number;
}

type Rows = (Row | Digest)[];
type Entry = Job<Input, DataStream<Row | Digest>> | ((input: Input, options?: RunOptions) => Rows | Promise<Rows>);

async function runEntry(entry: Entry, { input, streamed }: Task, options?: RunOptions): Promise<Sample> {
  const digest = digestOf([]);
  let rows: Rows = [];
  const { mean: ms } = await time(1, async () => {
    if (typeof entry === 'function') rows = await entry(input, options);
    else if (streamed) for await (const row of entry.start(input, options)) addRow(digest, row);
    else rows = await entry.collect(input, options);
  });
  for (const row of rows) addRow(digest, row);
  return { ms, digest, peakBytes: process.resourceUsage().maxRSS * 1024 };
}

async function runWatched(entry: Entry, task: Task): Promise<Sample> {
  let askedAt = 0;
  const onProgress: RunOptions['onProgress'] = ({ uiUrl }) => {
    if (uiUrl === undefined || Date.now() - askedAt < 1000) return;
    // The last request may come as the page closes.
    for (const path of [`update?since=${askedAt}`, 'metrics'])
      get(uiUrl + path, (response) => response.resume()).on('error', () => {});
    askedAt = Date.now();
  };
  return runEntry(entry, task, { ...task.options, ui: { port: 0 }, onProgress });
}

async function runProgram({ module, options = {}, args = [] }: Task): Promise<Sample> {
  const command = [fileURLToPath(module), JSON.stringify(options), ...args];
  let output = '';
  const { mean: ms } = await time(1, () => {
    output = execFileSync(process.execPath, command, { encoding: 'utf8', maxBuffer: Infinity });
  });
  return { ms, digest: digestOf(JSON.parse(output) as Row[]) };
}

export async function runTask(task: Task): Promise<Sample> {
  if (task.entry === undefined) return runProgram(task);
  const entry = ((await import(task.module)) as Record<string, Entry>)[task.entry];
  if (task.flink) {
    const { flinkCluster } = await import('millrace/flink');
    return runEntry(entry, task, { ...task.options, runner: flinkCluster({ url: task.flink }) });
  }
  if (task.watched) return runWatched(entry, task);
  if (task.checkpointIntervalMs === undefined) return runEntry(entry, task, task.options);
  const dir = await mkdtemp(join(tmpdir(), 'millrace-bench-'));
  try {
    return await runEntry(entry, task, { ...task.options, checkpoint: { dir, intervalMs: task.checkpointIntervalMs } });
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
}
