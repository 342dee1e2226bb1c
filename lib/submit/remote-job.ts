import { randomBytes } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { HUB_UID, LIVE_REQUEST, liveReportsIn, reportsIn, type SubtaskReport } from '../cluster/reports.js';
import { EndedUnsaved } from '../launch/backend.js';
import type { JobError } from '../support/errors.js';
import { ignore } from '../support/promises.js';
import { toFailure } from './failures.js';
import { FOLDER_PARAMETER, fromFlinkPath, toFlinkPath } from './saved-paths.js';
import { Refused, type Rest, Unreachable } from './rest.js';

export type RemoteEnding = 'finished' | 'stopped' | 'cancelled' | 'failed';

export interface RemoteEnd {
  readonly ending: RemoteEnding;
  /** The last of each subtask, unless the job failed or was cancelled. */
  readonly reports: readonly SubtaskReport[];
}

export interface Checkpoints {
  readonly lastId: number;
  /** The savepoint with which the job was stopped. */
  readonly stoppedAt: string | undefined;
}

interface SaveStatus {
  readonly status: { readonly id: string };
  readonly operation?: { readonly location?: string; readonly 'failure-cause'?: { readonly 'stack-trace': string } };
}

type CheckpointEntry = { readonly id: number; readonly checkpoint_type: string; readonly external_path: string } | null;

const ENDED = ['FINISHED', 'CANCELED', 'FAILED'];
/** Why a savepoint fails while the job starts or restarts. */
const NOT_RUNNING_YET =
  /Not all required tasks are currently running|is not being executed at the moment|not in state RUNNING|Coordinator is suspending|task is not ready|still initializing/i;
/** The state is saved all the same, and how the job ended tells of the failure. */
const SAVED_THEN_FAILED = /A savepoint has been created at: (.*?),? but the corresponding job/;
const CONFIG_ROUNDS = 60;
const [FIRST_POLL_MS, POLL_MS] = [25, 250];

export function hasEnded(state: string): boolean {
  return ENDED.includes(state);
}

/** Some of Flink's answers about it have the status 500. */
function isUnknownJob(error: unknown): boolean {
  return error instanceof Refused && (error.status === 404 || error.detail.includes('FlinkJobNotFoundException'));
}

/** Often at first, so that a short wait ends soon. */
function pause(round: number): Promise<void> {
  return setTimeout(Math.min(POLL_MS, FIRST_POLL_MS * (1 + round / 4)));
}

/** One job on a cluster, by its id. */
export class RemoteJob {
  readonly pageUrl: string;
  private readonly path: string;

  constructor(
    private readonly rest: Rest,
    readonly id: string,
  ) {
    this.path = `/jobs/${id}`;
    this.pageUrl = `${rest.url}/#/job/running/${id}/overview`;
  }

  /** `undefined` if the cluster does not know the job. */
  async state(): Promise<string | undefined> {
    try {
      return (await this.rest.get<{ status: string }>(`${this.path}/status`)).status;
    } catch (error) {
      if (isUnknownJob(error)) return undefined;
      throw error;
    }
  }

  /** Waits until Flink has set the job up, and says whether that went well. */
  async starts(): Promise<boolean> {
    let state: string;
    for (let round = 0; (state = await this.patientState()) === 'INITIALIZING';) await pause(round++);
    return state !== 'FAILING' && state !== 'FAILED';
  }

  /** Calls `look` again and again until the job has ended. */
  async end(look: (state: string) => Promise<void> | void = ignore): Promise<RemoteEnd> {
    let state: string;
    for (let round = 0; !hasEnded((state = await this.patientState())); await pause(round++)) await look(state);
    // Flink answers most questions from a copy of the job that may be seconds old.
    for (let round = 0; !hasEnded((await this.ask<{ state: string }>('')).state);) await pause(round++);
    if (state !== 'FINISHED') return { ending: state === 'FAILED' ? 'failed' : 'cancelled', reports: [] };
    const reports = reportsIn(JSON.stringify(await this.ask('/accumulators')));
    if (reports.length === 0)
      throw new Error(`The job ${this.id} has ended, but the cluster has no word from it on how.`);
    return { ending: reports.every(({ finished }) => finished) ? 'finished' : 'stopped', reports };
  }

  /** There are none while the job starts or restarts. */
  liveReports(): Promise<SubtaskReport[]> {
    return this.rest
      .send<Parameters<typeof liveReportsIn>[0]>('POST', `${this.path}/coordinators/${HUB_UID}`, LIVE_REQUEST)
      .then(liveReportsIn, () => []);
  }

  /** The last few, oldest first. */
  async failures(): Promise<{ readonly at: number; readonly error: JobError }[]> {
    type History = { exceptionHistory: { entries: { timestamp: number; stacktrace: string }[] } };
    const { entries } = (await this.ask<History>('/exceptions')).exceptionHistory;
    return entries.map(({ timestamp, stacktrace }) => ({ at: timestamp, error: toFailure(stacktrace) })).reverse();
  }

  async lastFailure(): Promise<JobError> {
    return (await this.failures()).at(-1)?.error ?? toFailure(`nothing more. See ${this.pageUrl}`);
  }

  /** `undefined` if Flink cannot tell just now. */
  async checkpoints(): Promise<Checkpoints | undefined> {
    type Statistics = { latest: Record<'completed' | 'savepoint', CheckpointEntry> };
    const statistics = await this.rest.get<Statistics>(`${this.path}/checkpoints`).catch(ignore);
    if (!statistics) return undefined;
    const { completed, savepoint } = statistics.latest;
    const isStop = savepoint?.checkpoint_type === 'SYNC_SAVEPOINT' && savepoint.id >= (completed?.id ?? 0);
    const stoppedAt = isStop ? fromFlinkPath(savepoint.external_path) : undefined;
    return { lastId: Math.max(completed?.id ?? 0, savepoint?.id ?? 0), stoppedAt };
  }

  /** Only asks for it. A job that has ended meanwhile is no error. */
  async cancel(): Promise<void> {
    await this.patiently(async () => {
      try {
        await this.rest.send('PATCH', `${this.path}?mode=cancel`);
      } catch (error) {
        if (!hasEnded((await this.state()) ?? '')) throw error;
      }
    });
  }

  /** Without a folder, the savepoint goes beside the job's checkpoints. A job that is not running yet is waited for. */
  async save(folder: string | undefined, stop: boolean): Promise<string> {
    for (let round = 0; ; await pause(round++)) {
      const state = await this.patientState();
      if (hasEnded(state)) throw new EndedUnsaved(`The job ${this.id} ended before its state could be saved.`);
      if (state !== 'RUNNING') continue;
      const { location, 'failure-cause': cause } = await this.trySaving(
        folder ?? (await this.checkpointFolder()),
        stop,
      );
      const stackTrace = cause?.['stack-trace'] ?? '';
      const path = location ?? SAVED_THEN_FAILED.exec(stackTrace)?.[1];
      if (path !== undefined) return fromFlinkPath(path);
      if (NOT_RUNNING_YET.test(stackTrace) || (await this.patientState()) !== 'RUNNING') continue;
      const failure = toFailure(stackTrace);
      throw failure.operator
        ? failure
        : new Error(`The state was not saved. ${failure.cause.message}`, { cause: failure.cause });
    }
  }

  private async checkpointFolder(): Promise<string> {
    type Config = { 'execution-config'?: { 'user-config': Record<string, string | undefined> } };
    // The copy that Flink answers from may be of a job that was still being set up.
    for (let round = 0; ; await pause(round++)) {
      const { 'execution-config': config } = await this.ask<Config>('/config');
      const folder = config?.['user-config'][FOLDER_PARAMETER];
      if (folder !== undefined) return `${folder}/${this.id}`;
      if (config || round > CONFIG_ROUNDS)
        throw new TypeError('There is nowhere to save the state, as the job has no checkpoint folder. Give a folder.');
    }
  }

  private async trySaving(folder: string, stop: boolean): Promise<NonNullable<SaveStatus['operation']>> {
    // With an id of ours, a request that is sent twice is carried out once.
    const triggerId = randomBytes(16).toString('hex');
    const [path, body] = stop
      ? ['/stop', { triggerId, targetDirectory: toFlinkPath(folder), drain: false }]
      : ['/savepoints', { triggerId, 'target-directory': toFlinkPath(folder) }];
    const refusal = await this.patiently(() =>
      this.rest.send('POST', this.path + path, body).then(ignore, (error) => {
        if (error instanceof Refused) return error.detail || error.message;
        throw error;
      }),
    );
    if (refusal) return { 'failure-cause': { 'stack-trace': refusal } };
    for (let round = 0; ; await pause(round++)) {
      const { status, operation = {} } = await this.ask<SaveStatus>(`/savepoints/${triggerId}`);
      if (status.id === 'COMPLETED') return operation;
    }
  }

  private async patientState(): Promise<string> {
    return (await this.ask<{ status: string }>('/status')).status;
  }

  private ask<Answer>(path: string): Promise<Answer> {
    return this.patiently(() => this.rest.get<Answer>(this.path + path));
  }

  /** A JobManager that takes over from another is away for a while, and then needs a moment to know its jobs. */
  private async patiently<Answer>(request: () => Promise<Answer>): Promise<Answer> {
    const { url, timeoutMs } = this.rest;
    for (const deadline = performance.now() + timeoutMs; ; await setTimeout(POLL_MS)) {
      try {
        return await request();
      } catch (error) {
        if (!(error instanceof Unreachable || error instanceof Refused)) throw error;
        if (performance.now() < deadline) continue;
        const message = isUnknownJob(error)
          ? `The cluster at ${url} no longer knows the job ${this.id}, as after a restart of its JobManager.`
          : `${error.message.replace(/[^.]$/, '$&.')} The job ${this.id} may still be running there.`;
        throw new Unreachable(message, { cause: error });
      }
    }
  }
}
