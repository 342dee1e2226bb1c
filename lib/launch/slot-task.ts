import type { ThreadAssignment } from '../runtime/protocol.js';
import type { JobAddress } from './job-source.js';

/** What the pool hands to a worker. */
export interface SlotTask {
  readonly address: JobAddress;
  readonly assignment: ThreadAssignment;
  readonly params: unknown;
  readonly returnsResults: boolean;
  /** The caller's, which a warm worker would otherwise have only as they were when it started. */
  readonly argv: readonly string[];
  readonly env: NodeJS.ProcessEnv;
  /** What a worker must register, to load what the caller could. */
  readonly loaders: readonly string[];
}

export interface PooledTask extends SlotTask {
  /** Shared: the worker's thread id while work that this task left behind goes on there, and otherwise 0. */
  readonly heldBy: Int32Array;
}
