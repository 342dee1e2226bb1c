import type { Failure } from '../support/errors.js';
import type { BuildGraph, JobAddress } from './job-source.js';
import type { SlotTask } from './slot-task.js';

export interface DefinedJob {
  readonly buildGraph: BuildGraph;
  /** A job brings the function that runs it, since a loader may give its module another copy of this library. */
  runInSlot(task: SlotTask): Promise<Failure | undefined>;
}

/** One for the whole thread, however many copies of this library it has loaded. */
export interface Registry {
  readonly jobs: Map<string, DefinedJob[]>;
  /** The module loaders that have been registered on this thread. */
  loaders?: Set<string>;
  /** Present in a slot, which must hear of what its modules do as they load. */
  slot?: { onDefined(): void; onRun(): void };
}

const KEY = Symbol.for('millrace.registry');

export const registry: Registry = ((globalThis as { [KEY]?: Registry })[KEY] ??= { jobs: new Map() });

export function register(moduleUrl: string, job: DefinedJob): JobAddress {
  const jobs = registry.jobs.get(moduleUrl) ?? [];
  registry.jobs.set(moduleUrl, jobs);
  const index = jobs.push(job) - 1;
  registry.slot?.onDefined();
  return { moduleUrl, index };
}
