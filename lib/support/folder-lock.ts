import { createHash, randomUUID } from 'node:crypto';
import { readdir, readlink, rm, stat, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, join } from 'node:path';
import { ageMsOf, startOf, UNKNOWN_START } from './processes.js';
import { ignore } from './promises.js';

/**
 * Each run leaves a file named for its process, and then looks for others. Of two that start together at least one
 * sees the other. A file whose process is gone is no lock, so a killed run leaves nothing in the way.
 */
const LOCK_NAME = /^\.lock-(\d+)-(\d+)-/;
/** Ages come in whole seconds, and some file systems round times to two. */
const AGE_SLACK_MS = 5000;

/** A process on another machine cannot be asked after, so a cluster's lock holds for this long after it was renewed. */
const LEASE_MS = 60_000;
const RENEW_MS = 10_000;
const CLUSTER_SUFFIX = /@(\w+)\.(\d+)\.(\w+)$/;

export interface ClusterAttempt {
  readonly jobId: string;
  readonly attempt: number;
}

/** The same wherever a process's id means the same. Containers may share a host's name. */
async function machineId(): Promise<string> {
  const namespace = await readlink('/proc/self/ns/pid').catch(() => '');
  return createHash('sha256').update(`${hostname()} ${namespace}`).digest('hex').slice(0, 12);
}

/** `fresh` gives the time by the folder's clock. */
async function ageOfLock(lock: string, fresh: string): Promise<number> {
  const [then, now] = await Promise.all([stat(lock).catch(() => undefined), stat(fresh)]);
  return then === undefined ? Infinity : now.mtimeMs - then.mtimeMs;
}

/** Says which process holds that lock, if any still does. */
async function holderOf(lock: string, fresh: string, cluster: ClusterAttempt | undefined): Promise<string | undefined> {
  const [, pid, start] = LOCK_NAME.exec(basename(lock)) as string[];
  const [, jobId, attempt, machine] = CLUSTER_SUFFIX.exec(lock) ?? [];
  if (cluster && cluster.jobId === jobId && cluster.attempt > Number(attempt)) return undefined;
  if (machine !== undefined && machine !== (await machineId())) {
    const holder = `${pid} of Flink job ${jobId} on another machine (if that has died, wait ${LEASE_MS / 1000} s)`;
    return (await ageOfLock(lock, fresh)) < LEASE_MS ? holder : undefined;
  }
  const running = await startOf(Number(pid));
  if (running === undefined || ![running, start].includes(UNKNOWN_START)) return running === start ? pid : undefined;
  // A process that is younger than a lock only has the id of its owner.
  const ageMs = await ageOfLock(lock, fresh);
  const isOlder = ageMs <= AGE_SLACK_MS || (ageMs < Infinity && (await ageMsOf(Number(pid))) + AGE_SLACK_MS >= ageMs);
  return isOlder ? pid : undefined;
}

/**
 * Returns the function that unlocks. `refusal` words the error, given the process that has the lock. On a cluster, an
 * attempt takes over from the earlier ones of its job.
 */
export async function lockFolder(
  folder: string,
  refusal: (pid: string) => string,
  cluster?: ClusterAttempt,
): Promise<() => Promise<void>> {
  const suffix = cluster ? `@${cluster.jobId}.${cluster.attempt}.${await machineId()}` : '';
  const own = join(folder, `.lock-${process.pid}-${await startOf(process.pid)}-${randomUUID()}${suffix}`);
  await writeFile(own, '');
  for (const name of await readdir(folder)) {
    const lock = join(folder, name);
    if (!LOCK_NAME.test(name) || lock === own) continue;
    const holder = await holderOf(lock, own, cluster);
    await rm(holder === undefined ? lock : own, { force: true });
    if (holder !== undefined) throw new Error(refusal(holder));
  }
  // A write takes its time from the folder's clock, and this flag creates no lock that has been taken away.
  const renewal = cluster && setInterval(() => writeFile(own, '.', { flag: 'r+' }).catch(ignore), RENEW_MS).unref();
  return () => {
    clearInterval(renewal);
    return rm(own, { force: true });
  };
}
