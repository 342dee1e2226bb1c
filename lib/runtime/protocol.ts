import type { MessagePort } from 'node:worker_threads';
import type { MatchedOperator, SavedSubtask } from '../checkpoint/saved-state.js';
import type { Notice } from '../operators/operator.js';
import type { Layout } from '../plan/layout.js';
import type { PlanOptions } from '../plan/topology.js';
import type { Failure } from '../support/errors.js';

/** The messages of a run. Every thread has one port, which leads to the coordinator. */

export interface EngineOptions extends PlanOptions {
  readonly inline: boolean;
  readonly copyRecords: boolean;
  readonly batchSize: number;
  readonly ringBytes: number | undefined;
  readonly feedbackBytes: number;
}

export interface SpillPlan {
  /** How the paths of the run's files start. */
  readonly stem: string;
  readonly afterMb: number | undefined;
}

/** What one thread needs to run its subtasks, apart from the job's code. */
export interface Assignment {
  /** The same in every run of one job, and in no other. */
  readonly job: string;
  /** A slot's number, or `layout.slots` for the caller's thread. */
  readonly thread: number;
  readonly layout: Layout;
  readonly options: EngineOptions;
  readonly board: SharedArrayBuffer;
  /** By vertex id. */
  readonly prepared: ReadonlyMap<number, unknown>;
  readonly restored: ReadonlyMap<number, MatchedOperator>;
  /** Absent if all state stays in memory. */
  readonly spill?: SpillPlan;
  /** How far a source may run ahead of the others, where news of them is slower than shared memory. */
  readonly leadRecords?: number;
}

export interface ThreadAssignment extends Assignment {
  readonly port: MessagePort;
}

/** One channel with an end on the thread that gets it. */
export interface ChannelWiring {
  readonly exchange: number;
  readonly sender: number;
  readonly receiver: number;
  readonly senderThread: number;
  readonly receiverThread: number;
  /** Its place in the rings' memory; absent when both ends are on one thread. */
  readonly ring?: { readonly offset: number; readonly capacity: number };
}

export interface Wiring {
  readonly type: 'wiring';
  readonly rings: SharedArrayBuffer;
  readonly channels: readonly ChannelWiring[];
}

/** Passed on to the caller. */
export type Report =
  | { readonly type: 'notice'; readonly notice: Notice; readonly operator: string }
  /** A `spoiltThread` must not serve another run. */
  | { readonly type: 'failure'; readonly failure: Failure; readonly spoiltThread?: number };

export interface Snapshot {
  readonly type: 'snapshot';
  readonly checkpointId: number;
  readonly subtaskIndex: number;
  readonly states: readonly (readonly [vertex: number, state: SavedSubtask])[];
  /** Why some state could not be encoded. The subtask itself is unharmed. */
  readonly refusal: Failure | undefined;
}

export interface SaveRequest {
  readonly type: 'save';
  readonly request: number;
  /** Without one, it is only a checkpoint. */
  readonly savepointDir: string | undefined;
  readonly stop: boolean;
}

export type ToCoordinator =
  | Report
  | Snapshot
  | SaveRequest
  | { readonly type: 'finished' }
  | { readonly type: 'release'; readonly killed: boolean };

export type ToCaller =
  | Wiring
  | Report
  | { readonly type: 'saved'; readonly request: number; readonly path: string }
  | { readonly type: 'not saved'; readonly request: number; readonly failure: Failure }
  | { readonly type: 'released' };
