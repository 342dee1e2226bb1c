import { setTimeout } from 'node:timers/promises';
import { CheckpointFolder } from '../checkpoint/store.js';
import { toJobError } from '../support/errors.js';
import { deferred, ignore, Releases } from '../support/promises.js';
import type { Watched } from '../ui/reading.js';
import type { LivePage } from '../ui/server.js';
import { Attempt, type AttemptSetup } from './attempt.js';
import { type Backend, type BackendFigures, EndedUnsaved, type Ending, type RunRequest } from './backend.js';
import { planRun } from './plan-run.js';
import { warnOfDiscardedOutput, warnOfFinishedMark, warnOfRestart } from './run-warnings.js';
import { planSpilling } from './spill-plan.js';
import { findStartingPoint, requireNoLoop } from './starting-point.js';

/** Runs a job on this process's threads, over as many attempts as its restart policy allows. */
export class Threads implements Backend {
  private readonly cancelling = new AbortController();
  private setup: AttemptSetup;
  private attempt: Attempt;
  private folder: CheckpointFolder | undefined;
  private page: LivePage | undefined;
  private restoredFrom: string | undefined;
  private restarts = 0;
  /** Resolves when the attempt has a successor, or will have none. */
  private replaced = deferred();
  private over = false;

  constructor(private readonly request: RunRequest) {
    this.setup = planRun(request);
    this.attempt = new Attempt(this.setup);
  }

  async run(): Promise<Ending> {
    const { ui, checkpoint } = this.request.settings;
    if (ui) this.page = await (await import('../ui/server.js')).serve(this.watched(), ui);
    this.folder = checkpoint && (await CheckpointFolder.open(checkpoint.dir));
    const mark = this.folder?.finishedMark;
    if (mark) {
      warnOfFinishedMark(mark);
      return 'already finished';
    }
    if (await this.attemptUntilDone()) return 'finished';
    if (!checkpoint && !this.attempt.saved) warnOfDiscardedOutput(this.setup.topology, this.request.metrics());
    return 'stopped';
  }

  async save(folder: string | undefined, stop: boolean): Promise<string> {
    requireNoLoop(this.setup.topology);
    while (!this.over) {
      const { attempt, replaced } = this;
      // A restart takes the request over.
      const path = await Promise.race([attempt.save(folder, stop), replaced.promise]).catch((error) => {
        if (error instanceof EndedUnsaved) return replaced.promise;
        throw error;
      });
      if (path !== undefined) return path;
    }
    throw new EndedUnsaved();
  }

  stop(): void {
    this.cancelling.abort();
    this.attempt.stop();
  }

  figures(): BackendFigures {
    const { restoredFrom, restarts, page } = this;
    return { ...this.attempt.figures(), restoredFrom, restarts, ...(page && { uiUrl: page.url }) };
  }

  async close(delivered: boolean): Promise<void> {
    this.over = true;
    this.replaced.resolve();
    try {
      if (delivered) await this.folder?.markFinished(this.request.settings.checkpoint?.keep === true);
    } finally {
      await this.page?.close();
      await this.folder?.unlock();
    }
  }

  private watched(): Watched {
    const { job, layout, settings } = this.setup;
    return {
      moduleUrl: job.address.moduleUrl,
      layout,
      inline: settings.engine.inline,
      batch: settings.engine.mode === 'batch',
      takesCheckpoints: settings.checkpoint !== undefined,
      board: () => this.attempt.board,
      status: () => this.request.metrics(),
    };
  }

  /** Says whether the job ran to its end. */
  private async attemptUntilDone(): Promise<boolean> {
    const { attempts, delayMs } = this.request.settings.restart;
    const { signal } = this.cancelling;
    while (!signal.aborted) {
      const { attempt } = this;
      const failure = await this.runAttempt(attempt);
      if (failure === undefined) return attempt.succeeded;

      const error = toJobError(failure);
      if (this.restarts === attempts || signal.aborted || attempt.saved) throw error;
      warnOfRestart(error, ++this.restarts, attempts);
      this.setup = planRun(this.request);
      this.attempt = new Attempt(this.setup);
      this.replaced.resolve();
      this.replaced = deferred();
      await setTimeout(delayMs, undefined, { signal }).catch(ignore);
    }
    return false;
  }

  private async runAttempt(attempt: Attempt): ReturnType<Attempt['run']> {
    const { setup } = this;
    const { signal } = this.cancelling;
    const releases = new Releases();
    try {
      releases.add(await attempt.reserveThreads(signal, this.restarts > 0));
      if (signal.aborted) return undefined;
      const start = await findStartingPoint(setup, this.folder, releases.add, signal);
      const spill = await planSpilling(setup, start.prepared, releases.add, () => attempt.spilled);
      this.restoredFrom = start.path;
      return signal.aborted ? undefined : await attempt.run(start, spill);
    } finally {
      await releases.run();
    }
  }
}
