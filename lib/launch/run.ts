import { resolve } from 'node:path';
import { digestParams } from '../checkpoint/params-digest.js';
import { requireName } from '../support/arguments.js';
import { type Backend, EndedUnsaved, OPEN_BACKEND, type RunRequest } from './backend.js';
import type { BuildContext, JobSource } from './job-source.js';
import { type JobMetrics, type JobResult, NO_FIGURES } from './metrics.js';
import { type RunOptions, type Settings, toSettings } from './options.js';
import { splitParams } from './params.js';
import { Threads } from './threads.js';
import { Warnings } from './warnings.js';

const PROGRESS_MS = 100;

/** One run of a job, from its options to its result, on whichever back end. */
export class Run {
  readonly result: Promise<JobResult>;
  private readonly startedAt = performance.now();
  private endedAt: number | undefined;
  private readonly over = new AbortController();
  /** What the run rejects with, when it was stopped from outside for a reason. */
  private interruption: { reason: unknown } | undefined;
  private settings: Settings | undefined;
  private backend: Backend | undefined;
  private savedTo: string | undefined;

  /** Without `targetFor`, the streams that the job returns are discarded. */
  constructor(
    private readonly job: JobSource,
    params: unknown,
    options: RunOptions = {},
    private readonly targetFor?: BuildContext['targetFor'],
  ) {
    this.result = this.supervise(params, options).finally(() => this.over.abort());
  }

  metrics(): JobMetrics {
    const durationMs = (this.endedAt ?? performance.now()) - this.startedAt;
    const figures = this.backend?.figures() ?? { ...NO_FIGURES, restoredFrom: undefined, restarts: 0 };
    return { durationMs, ...figures, savedTo: this.savedTo };
  }

  cancel(): void {
    this.backend?.stop();
  }

  /** Gives the path of the saved state. Without a folder it is a checkpoint. */
  async save(dir: string | undefined, stop: boolean): Promise<string> {
    const { backend } = this;
    if (dir === undefined && backend && !this.settings?.checkpoint) {
      throw new TypeError('There is nowhere to save the state. Give a folder, or run with the checkpoint option.');
    }
    const folder = dir === undefined ? undefined : resolve(requireName(dir, "A savepoint's folder"));
    try {
      if (backend) return (this.savedTo = await backend.save(folder, stop));
    } catch (error) {
      if (!(error instanceof EndedUnsaved)) throw error;
    }
    await this.result;
    throw new Error('The job ended before its state could be saved.');
  }

  private interrupt(reason: unknown): void {
    this.interruption ??= { reason };
    this.cancel();
  }

  private toRequest(params: unknown, options: RunOptions): RunRequest {
    const given = toSettings(options);
    const { signal, checkpoint } = given;
    signal?.throwIfAborted();
    const { shared, feeds } = splitParams(params);
    return {
      job: this.job,
      params: { shared, feeds: feeds.map((feed) => feed.forRun(this.over.signal)) },
      options,
      settings: { ...given, checkpoint: checkpoint && { ...checkpoint, params: digestParams(shared) } },
      warnings: new Warnings(),
      targetFor: this.targetFor,
      metrics: () => this.metrics(),
    };
  }

  private async supervise(params: unknown, options: RunOptions): Promise<JobResult> {
    const request = this.toRequest(params, options);
    const { signal, onProgress, runner } = (this.settings = request.settings);
    const backend = (this.backend = runner ? runner[OPEN_BACKEND](request) : new Threads(request));

    const onAbort = (): void => this.interrupt(signal?.reason);
    const report = (): void => {
      try {
        onProgress?.(this.metrics());
      } catch (error) {
        this.interrupt(error);
      }
    };
    signal?.addEventListener('abort', onAbort);
    const reporter = onProgress && setInterval(report, PROGRESS_MS);
    let delivered = false;
    try {
      const ending = await backend.run();
      this.endedAt = performance.now();
      report();
      if (this.interruption) throw this.interruption.reason;
      // Last of all: until here, a kill or an error leads to a run that resumes, and so repeats nothing.
      delivered = ending === 'finished';
      const skipped = ending === 'already finished' && ({ alreadyFinished: true } as const);
      return { ...this.metrics(), cancelled: ending === 'stopped', ...skipped };
    } finally {
      this.endedAt ??= performance.now();
      clearInterval(reporter);
      signal?.removeEventListener('abort', onAbort);
      request.warnings.flush();
      await backend.close(delivered);
    }
  }
}
