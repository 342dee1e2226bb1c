import type { BuildContext, JobSource } from './job-source.js';
import type { JobMetrics } from './metrics.js';
import type { RunOptions, Settings } from './options.js';
import type { SplitParams } from './params.js';
import type { Warnings } from './warnings.js';

/** What a run asks of its back end. */
export interface RunRequest {
  readonly job: JobSource;
  readonly params: SplitParams;
  /** As they were given, where `settings` has the defaults too. */
  readonly options: RunOptions;
  readonly settings: Settings;
  readonly warnings: Warnings;
  /** Without it, the streams that the job returns are discarded. */
  readonly targetFor: BuildContext['targetFor'];
  /** Those of the whole run, for a back end that shows them. */
  metrics(): JobMetrics;
}

export type Ending = 'finished' | 'already finished' | 'stopped';

export type BackendFigures = Omit<JobMetrics, 'durationMs' | 'savedTo'>;

/** Rejects a request to save that came too late. The run's result tells how the job ended. */
export class EndedUnsaved extends Error {}

/**
 * Where one run of a job takes place: on threads, or on a cluster. `run` is called once, and then `close`. The others
 * may be called at any time.
 */
export interface Backend {
  /** Settles when nothing works on the job any more, after whatever restarts it is allowed. */
  run(): Promise<Ending>;
  /** Gives the path of the saved state once that is durable. Without a folder it goes where the checkpoints do. */
  save(folder: string | undefined, stop: boolean): Promise<string>;
  /** Makes `run` settle soon, with nothing saved. */
  stop(): void;
  figures(): BackendFigures;
  /** `delivered` says that the job has finished and its caller will learn so, which no later run need then resume. */
  close(delivered: boolean): Promise<void>;
}

/** Stands for a place to run jobs other than this machine's threads. `flinkCluster` of `millrace/flink` makes one. */
export interface Runner {
  readonly kind: 'flink';
}

/** A shared symbol, since the command and a job may each have a copy of this library. */
export const OPEN_BACKEND = Symbol.for('millrace.openBackend');

export interface BackendFactory extends Runner {
  [OPEN_BACKEND](request: RunRequest): Backend;
}
