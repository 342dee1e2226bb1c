import { Board } from '../channel/board.js';
import { copyReports, type SubtaskReport } from '../cluster/reports.js';
import type { AttemptSetup } from '../launch/attempt.js';
import { type Figures, readFigures } from '../launch/metrics.js';
import { ReturnedValues } from '../launch/returned-values.js';
import { warnOfRestart } from '../launch/run-warnings.js';
import type { JobError } from '../support/errors.js';
import type { ClusterFolder } from './cluster-folder.js';
import { RECOVERIES } from './cluster-plan.js';
import { CHECKPOINT_TIMEOUT } from './failures.js';
import type { RemoteEnd, RemoteJob } from './remote-job.js';

const LOOK_EVERY_MS = 250;
const LISTED_FAILURES = 15;

/** Turns what a cluster tells of a job into the figures and warnings that a run on threads gives. */
export class JobWatch {
  restarts = 0;
  /** A failure that ends the run, though Flink would restart the job after it. */
  fatal: JobError | undefined;
  private readonly board: Board;
  private readonly returnedValues: ReturnedValues;
  /** By subtask and attempt. */
  private readonly noticesTaken = new Map<string, number>();
  private lookedAt = performance.now();
  private attempt = 0;
  private lastFailureAt = 0;

  constructor(
    private readonly setup: AttemptSetup,
    private readonly folder: ClusterFolder | undefined,
  ) {
    this.board = new Board(setup.layout.board);
    this.returnedValues = new ReturnedValues(setup.layout, this.board, setup.warnings);
  }

  figures(): Figures {
    return readFigures(this.setup.layout, this.board, false);
  }

  async look(job: RemoteJob, state: string): Promise<void> {
    if (performance.now() - this.lookedAt < LOOK_EVERY_MS) return;
    this.lookedAt = performance.now();
    if (state === 'RUNNING') this.take(await job.liveReports());
    if (state === 'RESTARTING' || this.attempt > this.restarts) await this.countRestarts(job, false);
    if (this.folder) await this.countCheckpoints(job);
  }

  async lookLast(job: RemoteJob, { ending, reports }: RemoteEnd, saved: boolean): Promise<void> {
    this.take(reports);
    this.returnedValues.flush();
    if (this.folder) await this.countRestarts(job, ending === 'failed');
    if (this.folder || saved) await this.countCheckpoints(job);
  }

  private take(reports: readonly SubtaskReport[]): void {
    copyReports(reports, this.board);
    for (const { row, attempt, notices, noticeCount } of reports) {
      this.attempt = Math.max(this.attempt, attempt);
      const subtask = `${row} ${attempt}`;
      const fresh = noticeCount - (this.noticesTaken.get(subtask) ?? 0);
      if (fresh <= 0) continue;
      for (const { notice, operator } of notices.slice(-fresh)) this.returnedValues.take(notice, operator);
      this.noticesTaken.set(subtask, noticeCount);
    }
  }

  private async countRestarts(job: RemoteJob, lastWasFatal: boolean): Promise<void> {
    const failures = (await job.failures()).slice(0, lastWasFatal ? -1 : undefined);
    for (const { at, error } of failures.filter(({ at }) => at > this.lastFailureAt)) {
      this.lastFailureAt = at;
      const { attempts } = this.setup.settings.restart;
      if (attempts === 0 && error.cause.code === CHECKPOINT_TIMEOUT) this.fatal ??= error;
      else warnOfRestart(error, ++this.restarts, attempts || `${RECOVERIES} in a row`);
    }
    // Flink lists only the last few.
    if (failures.length >= LISTED_FAILURES) this.restarts = Math.max(this.restarts, this.attempt);
  }

  private async countCheckpoints(job: RemoteJob): Promise<void> {
    const { folder } = this;
    const lastId = (await job.checkpoints())?.lastId;
    if (!lastId) return;
    this.board.job.completedCheckpoint.set(lastId);
    if (folder === undefined || folder.isSharedWith(job.id)) return;
    this.setup.warnings.warn(
      'MILLRACE_FOLDER_NOT_SHARED',
      `The cluster's checkpoints do not show in ${folder.dir} on this machine, so running the job again from here ` +
        'would not resume it. Mount the same folder here and on every machine of the cluster.',
    );
  }
}
