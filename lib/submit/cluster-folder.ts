import { existsSync } from 'node:fs';
import { readFile, rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join, sep } from 'node:path';
import { CLUSTER_RECORD, FINISHED_MARK } from '../checkpoint/names.js';
import type { ParamsDigest } from '../checkpoint/params-digest.js';
import { syncFolder } from '../support/folders.js';
import { hasEnded, type RemoteEnding, RemoteJob } from './remote-job.js';
import type { Rest } from './rest.js';
import { holdsStateOfThreads, JOB_ID, newestOf, savedIn } from './saved-paths.js';

/** What makes two submissions the same command. It holds digests, since params and the environment may be secret. */
export interface Submission {
  readonly fingerprint: string;
  readonly params: ParamsDigest | undefined;
  readonly detached: boolean;
  readonly keep: boolean;
}

/** Written before the job is submitted, so that there is never a job that the folder does not know of. */
interface JobRecord extends Submission {
  readonly id: string;
  readonly url: string;
  /** What it resumed, which stands until it has a checkpoint of its own. */
  readonly from?: string;
  /** Only if a caller saw it end. */
  readonly ending?: RemoteEnding;
  readonly stoppedAt?: string;
}

export type Precedent =
  | { readonly kind: 'none' }
  | { readonly kind: 'mark'; readonly path: string }
  /** The same command has a job whose result nobody has had. */
  | { readonly kind: 'job'; readonly job: RemoteJob; readonly from: string | undefined }
  | { readonly kind: 'state'; readonly path: string; readonly params: ParamsDigest | undefined };

/**
 * A run's `checkpoint.dir` on a cluster. Flink writes the checkpoints, into a folder for each job, where a stop saves
 * too. A record beside them names the last job, which outlives its caller.
 */
export class ClusterFolder {
  private readonly recordPath: string;
  private readonly markPath: string;

  constructor(
    readonly dir: string,
    private readonly rest: Rest,
  ) {
    this.recordPath = join(dir, CLUSTER_RECORD);
    this.markPath = join(dir, FINISHED_MARK);
  }

  /** What earlier runs have left for this one. */
  async precedent({ fingerprint, detached }: Submission, restore: string | undefined): Promise<Precedent> {
    if (existsSync(this.markPath)) return { kind: 'mark', path: this.markPath };
    if (await holdsStateOfThreads(this.dir)) {
      throw new Error(
        `${this.dir} holds checkpoints of a run on threads, which a cluster cannot resume. Use another folder.`,
      );
    }
    const record = await this.read();
    if (record === undefined) return { kind: 'none' };
    const { id, from, params } = record;
    const isSame = record.fingerprint === fingerprint;
    const job = new RemoteJob(this.rest, id);
    const state = await job.state();
    if (state !== undefined && !hasEnded(state)) {
      if (isSame) return { kind: 'job', job, from };
      throw new Error(
        `The checkpoint folder ${this.dir} is in use by the job ${id}, which has other code, params or options. ` +
          `Stop that first: millrace stop ${id} --flink ${this.rest.url}`,
      );
    }

    const ending = record.ending ?? (state && (await job.end()).ending);
    if (ending === 'finished') {
      if (isSame && state && !record.detached && !detached) return { kind: 'job', job, from };
      await this.markFinished(id, record.keep);
      return record.keep ? { kind: 'mark', path: this.markPath } : { kind: 'none' };
    }
    if (ending === undefined && record.url !== this.rest.url) {
      throw new Error(
        `The checkpoint folder ${this.dir} belongs to the job ${id} at ${record.url}, which may still be running. ` +
          `If it is not, give that folder as restore, and another for the checkpoints.`,
      );
    }
    const stoppedAt = record.stoppedAt ?? (state && (await job.checkpoints())?.stoppedAt);
    const own = stoppedAt ?? (await newestOf(await savedIn(join(this.dir, id))));
    // Flink removes the checkpoints of a job that finishes or is stopped, and forgets the job within hours.
    const mayHaveEnded = ending === 'stopped' || (ending === undefined && existsSync(join(this.dir, id)));
    if (own === undefined && mayHaveEnded && (from === undefined || from !== restore)) {
      if (from === undefined && (!isSame || (record.detached && !record.keep))) return { kind: 'none' };
      const orResume =
        from === undefined ? '' : `, or give ${from} as restore if it failed before its first checkpoint`;
      throw new Error(
        `The job ${id} has left no checkpoint in ${this.dir}, so it may have finished, and the cluster can no longer ` +
          `tell. Empty that folder to start over${orResume}.`,
      );
    }
    const path = own ?? from;
    return path === undefined ? { kind: 'none' } : { kind: 'state', path, params };
  }

  /** Names the job that is about to be submitted, and removes what the one before has left, but for the state that is `needed`. */
  async begin(id: string, submission: Submission, from: string | undefined, needed: string | undefined): Promise<void> {
    const earlier = await this.read();
    await this.write({ ...submission, id, url: this.rest.url, from });
    if (earlier) await this.removeState(earlier, needed);
  }

  async noteEnd(id: string, ending: RemoteEnding, stoppedAt?: string): Promise<void> {
    const record = await this.read();
    if (record?.id === id) await this.write({ ...record, ending, stoppedAt });
  }

  /** The next run here does nothing if `keep`, and otherwise starts from the beginning. */
  async markFinished(id: string, keep: boolean): Promise<void> {
    const record = await this.read();
    if (record?.id !== id) return;
    if (keep) await writeFile(this.markPath, '');
    await rm(this.recordPath, { force: true });
    await syncFolder(this.dir);
    await this.removeState(record);
  }

  /** Whether what Flink writes for that job shows here. */
  isSharedWith(id: string): boolean {
    return existsSync(join(this.dir, id));
  }

  private async removeState({ id, from }: JobRecord, needed?: string): Promise<void> {
    const older = from !== undefined && dirname(dirname(from)) === this.dir ? [basename(dirname(from))] : [];
    for (const folder of [id, ...older].filter((name) => JOB_ID.test(name)).map((name) => join(this.dir, name))) {
      if (!needed?.startsWith(folder + sep)) await rm(folder, { recursive: true, force: true });
    }
  }

  private async read(): Promise<JobRecord | undefined> {
    try {
      return JSON.parse(await readFile(this.recordPath, 'utf8')) as JobRecord;
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw new Error(`Cannot read ${this.recordPath}: ${(cause as Error).message}`, { cause });
    }
  }

  private async write(record: JobRecord): Promise<void> {
    const draft = `${this.recordPath}.${process.pid}.tmp`;
    await writeFile(draft, JSON.stringify(record), { flush: true });
    await rename(draft, this.recordPath);
    await syncFolder(this.dir);
  }
}
