import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

function wordsOf(path: string): string[] {
  try {
    return readFileSync(path, 'latin1').trim().split(/\s+/);
  } catch {
    return [];
  }
}

/** A container's CPU quota in cores, under either version of cgroups; `Infinity` if it has none. */
export function cpuQuota(root: string = '/sys/fs/cgroup'): number {
  const files = ['cpu.max', 'cpu/cpu.cfs_quota_us', 'cpu/cpu.cfs_period_us'];
  const [quota, period] = files.flatMap((file) => wordsOf(join(root, file))).map(Number);
  return quota > 0 && period > 0 ? Math.ceil(quota / period) : Infinity;
}

let cores: number | undefined;

/** Some versions of Node count the machine's cores even under a quota. */
export function usableCores(): number {
  return (cores ??= Math.min(availableParallelism(), cpuQuota()));
}
