import type { ClusterAttempt } from '../support/folder-lock.js';
import type { OperatorContext, PrepareContext } from './operator.js';

/** What the runtime offers to connectors, beyond what every operator needs. */

export interface ConnectorServices extends OperatorContext {
  /** At any time, also while back-pressure keeps the source from being called: how many records it is behind. */
  reportLag(records: number): void;
}

export interface StartServices extends PrepareContext {
  /** `undefined` if the run takes no checkpoints. */
  readonly checkpointIntervalMs: number | undefined;
  readonly cancelled: AbortSignal;
  /** Only on a cluster, where what is left of an earlier attempt may still be running on another machine. */
  readonly cluster?: ClusterAttempt & {
    /** Resolves only if no later attempt had begun when it was called. */
    confirmLatest(): Promise<void>;
  };
  warn(code: string, message: string): void;
}
