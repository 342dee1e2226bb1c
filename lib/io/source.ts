import type { SubtaskContext } from '../operators/process/types.js';
import type { OutputTag } from '../record/output-tag.js';
import type { Awaitable } from '../support/promises.js';

/** The contract of `fromSource`. A connector lists splits and fetches from them; `splits/` does all the rest. */

/** A part of the input that is read in order, by one subtask. It is saved whole, so it must be record data. */
export interface Split {
  readonly id: string;
  /** Where reading goes on. Millrace keeps it up to date. */
  readonly position: unknown;
}

export interface ConnectorContext {
  /** Aborted when this attempt at the job is over. */
  readonly signal: AbortSignal;
  /** Gives a process warning, once a run for each code. */
  warn(code: string, message: string): void;
}

/** For what a connector does once before each attempt, on the caller's thread. */
export interface StartContext extends ConnectorContext {
  /** `undefined` if the job takes no checkpoints. */
  readonly checkpointIntervalMs: number | undefined;
}

export interface ListContext<S extends Split> extends StartContext {
  /** The splits of the restored state. Those that are listed again go on from their saved position. */
  readonly restored: readonly S[];
}

export interface ReaderContext extends ConnectorContext, SubtaskContext {
  /** How many splits this subtask starts with. */
  readonly splitCount: number;
  /** From `values.at`: counts a skipped record. `record` goes to that side output, or else `warning` is given. */
  skip<Bad>(warning: string, tag?: OutputTag<Bad>, record?: Bad): void;
}

/** The next records of one split. */
export interface SourceBatch<T, Position> {
  /** An array, or a view that decodes each value when it is asked for. `undefined` is no record. */
  readonly values: { readonly length: number; at(index: number): T | undefined };
  /** Where to go on once that many of the values have been emitted, from none to all. */
  positionAt(count: number): Position;
  /** The time that the source itself has for a value, in milliseconds or as a `Date`. */
  timestampAt?(index: number): number | Date | undefined;
  /** The next fetch will have records too, so splits that are ahead in time should wait for it. */
  readonly more?: boolean;
  /** The split ends after these. */
  readonly done?: boolean;
}

/** One subtask's connection. */
export interface SourceReader<T, S extends Split> {
  /**
   * Gives what follows `split.position`. Each split has one call at a time. With nothing to give, resolve within a
   * second with no values: only that shows that a split is idle.
   */
  fetch(split: S): Awaitable<SourceBatch<T, S['position']>>;
  /** Lists the splits that have appeared. Every subtask asks, and takes its share. With this, the source never ends. */
  discover?(known: readonly S[]): Awaitable<readonly S[]>;
  /** 10 s by default. */
  readonly discoverEveryMs?: number;
  /** How many records lie beyond those positions. Asked every second, and errors are ignored. */
  lag?(splits: readonly S[]): Awaitable<number>;
  /** All sinks have committed the output up to those positions. */
  commit?(splits: readonly S[]): Awaitable<void>;
  close?(): Awaitable<void>;
}

export interface Source<T, S extends Split = Split> {
  /** The operator's default name. State that was saved under another is refused. */
  readonly name: string;
  /** It never ends, so an event-time window that it feeds with no watermarks is refused. */
  readonly endless?: boolean;
  /** Gives the splits to read, each with the position at which to start. They are dealt out in this order. */
  listSplits(ctx: ListContext<S>): Awaitable<readonly S[]>;
  createReader(ctx: ReaderContext): Awaitable<SourceReader<T, S>>;
}
