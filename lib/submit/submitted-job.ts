import { resolve } from 'node:path';
import { requireName } from '../support/arguments.js';
import { show } from '../support/describe.js';
import { requireFlink } from './cluster-checks.js';
import { refuseUrl } from './refusals.js';
import { RemoteJob } from './remote-job.js';
import type { Rest } from './rest.js';
import { JOB_ID } from './saved-paths.js';

/** A job on a cluster, which runs whether or not this process does. */
export interface SubmittedJob {
  /** Flink's. */
  readonly id: string;
  /** The job on Flink's page. */
  readonly uiUrl: string;
  /** Resolves with how the job ended, or rejects with its `JobError`. */
  wait(): Promise<'finished' | 'stopped' | 'cancelled'>;
  /** Saves the job's state in that folder while it runs on. Resolves with the savepoint's path, to pass as `restore`. */
  savepoint(dir: string): Promise<string>;
  /** Saves the state, in that folder or else the job's checkpoint folder, and stops. Resolves with the savepoint's path. */
  stop(dir?: string): Promise<string>;
  /** Resolves when the job has ended. Its last checkpoint stays. */
  cancel(): Promise<void>;
}

function toFolder(dir: string): string {
  refuseUrl(requireName(dir, "A savepoint's folder"));
  return resolve(dir);
}

/** @internal */
export function submittedJob(rest: Rest, id: string): SubmittedJob {
  if (typeof id !== 'string' || !JOB_ID.test(id)) {
    throw new TypeError(`The id of a job on a cluster has 32 hexadecimal digits, but got ${show(id)}.`);
  }
  const job = new RemoteJob(rest, id);
  const requireKnown = async (): Promise<void> => {
    await requireFlink(rest);
    if ((await job.state()) === undefined) throw new Error(`The cluster at ${rest.url} knows no job ${id}.`);
  };
  const outcome = async (): ReturnType<SubmittedJob['wait']> => {
    const { ending } = await job.end();
    if (ending === 'failed') throw await job.lastFailure();
    return ending;
  };
  return {
    id,
    uiUrl: job.pageUrl,
    wait: () => requireKnown().then(outcome),
    async savepoint(dir) {
      const folder = toFolder(dir);
      await requireKnown();
      return job.save(folder, false);
    },
    async stop(dir) {
      const folder = dir === undefined ? undefined : toFolder(dir);
      await requireKnown();
      const path = await job.save(folder, true);
      await outcome();
      return path;
    },
    async cancel() {
      await requireKnown();
      await job.cancel();
      await job.end();
    },
  };
}
