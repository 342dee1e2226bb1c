import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Input, Workload } from '../workloads/workload.js';
import { watchCpu } from './cpu.js';
import type { Sample, Task } from './task.js';

export interface Contender {
  name: string;
  task: Task;
  /** Run once, untimed, in the same process before anything else. */
  before?: Task[];
  /** A program that speaks the protocol of child.ts, in its place. */
  command?: string[];
  /** A shorter task for the round that warms up. */
  warmUp?: Task;
  /** The ids of processes that do its work. With them, even none, its CPU time is measured, theirs included. */
  servers?: number[];
}

export interface ContenderProcess {
  run(task: Task): Promise<Sample>;
  close(): Promise<void>;
}

export const LOOP = 'loop';
export const MILLRACE = 'Millrace';

const NODE_CHILD = [process.execPath, ...process.execArgv, fileURLToPath(new URL('child.js', import.meta.url))];

type Source = Pick<Workload, 'module' | 'mode'>;

export function loopOf({ module }: Source, input: Input): Contender {
  return { name: LOOP, task: { module, entry: 'loop', input } };
}

export function jobOf({ module, mode }: Source, input: Input, parallelism: number): Contender {
  return { name: MILLRACE, task: { module, entry: 'job', input, options: { parallelism, mode } } };
}

/** On Linux this is preferred to a child's own figure, which starts from the size of its parent. */
function peakBytesOf(pid: number | undefined): number | undefined {
  if (process.platform !== 'linux') return undefined;
  return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]);
}

/** Each contender has a process to itself, so that neither its memory nor its compiled code is another's doing. */
export function startProcess(contender: Contender): ContenderProcess {
  const { name, servers, command: [program, ...args] = NODE_CHILD } = contender;
  const child = spawn(program, args, { stdio: ['pipe', 'pipe', 'inherit'] });
  const ended = new Promise<string>((resolve) => {
    child.on('error', (error) => resolve(error.message));
    child.on('close', (code, signal) => resolve(signal ?? `exit code ${code}`));
  });
  // A write to a dead process is reported below, with the way it ended.
  child.stdin.on('error', () => {});
  const replies = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  return {
    async run(task) {
      const cpuSince = servers && watchCpu([child.pid as number, ...servers]);
      child.stdin.write(`${JSON.stringify(task)}\n`);
      const reply = await replies.next();
      if (reply.done) throw new Error(`The process of ${name} ended early: ${await ended}.`);
      const sample = JSON.parse(reply.value) as Sample;
      // This process only started the program, so its size says nothing.
      if (task.entry === undefined) return sample;
      return { ...sample, peakBytes: peakBytesOf(child.pid) ?? sample.peakBytes, cpuMs: await cpuSince?.() };
    },
    async close() {
      child.stdin.end();
      await ended;
    },
  };
}
