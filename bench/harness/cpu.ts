import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';

/** Linux counts in hundredths of a second, whatever its own tick. */
const MS_A_TICK = 10;
const CHILDREN_END_MS = 10_000;

/** The fields of /proc/PID/stat from the third on, or none if the process has gone. */
function statusOf(pid: number | string): number[] {
  try {
    const text = readFileSync(`/proc/${pid}/stat`, 'utf8');
    return text
      .slice(text.lastIndexOf(')') + 2)
      .split(' ')
      .map(Number);
  } catch {
    return [];
  }
}

/** User and system time, of the processes and of their children that have ended. */
const cpuMsOf = (pids: readonly number[]): number =>
  MS_A_TICK * pids.flatMap((pid) => statusOf(pid).slice(11, 15)).reduce((a, b) => a + b, 0);

const haveChildren = (pids: readonly number[]): boolean =>
  readdirSync('/proc').some((name) => /^\d+$/.test(name) && pids.includes(statusOf(name)[1]));

/** Gives a function that says how much CPU time those processes and their children have used since. */
export function watchCpu(pids: readonly number[]): () => Promise<number> {
  const before = cpuMsOf(pids);
  return async () => {
    // A child's time is added to its parent's only when it has ended.
    for (const deadline = Date.now() + CHILDREN_END_MS; haveChildren(pids); await setTimeout(20))
      if (Date.now() > deadline) throw new Error('A child process has outlived its run.');
    return cpuMsOf(pids) - before;
  };
}
