import type { Hints } from '../codegen/hints.js';
import type { ClassRegistry } from '../record/classes.js';
import type { KeySet } from '../record/key-set.js';
import type { KeyIndex, KeySpace } from '../record/key-space.js';
import type { KeyedEntries } from '../state/keyed-entries.js';
import type { Awaitable } from '../support/promises.js';
import type { Follows } from '../time/runs.js';
import type { SentUnder, Signal } from '../time/timestamps.js';

/** The contract between operators and the runtime. Operators know nothing of rings or threads. */

/** Hands a record on, and gives it away. */
export type Emit = (value: unknown, timestamp: number) => void;

/** Takes a record. On a keyed input, `key` means its key during this call, and after it only if held. */
export type Input = (value: unknown, timestamp: number, key: KeyIndex) => void;

export interface Output {
  readonly emit: Emit;
  watermark(time: number): void;
  signal(signal: Signal): void;
  /** The side output of that name, if anything consumes it. */
  side(tag: string): Emit | undefined;
}

/** What one subtask of an operator saves besides its keyed state. All of it must be record data. */
export interface OperatorState {
  /** Every subtask of the next run sees this part of every subtask of this run. */
  readonly own?: unknown;
}

/** What gave saved state its meaning, such as a window's assigner, by name and in words. */
export type StateSettings = Readonly<Record<string, string>>;

export interface StateDescription {
  readonly stateLayout: string;
  readonly stateSettings?: StateSettings;
}

/** It is described as it was saved. */
export interface RestoredState extends StateDescription {
  /** The entries that this subtask now owns, read from disk on each pass, in `create`. Hold the keys that you keep. */
  readonly keyed: Iterable<readonly [KeyIndex, unknown]>;
  /** By subtask of the run that saved it, whose parallelism may have been another. */
  readonly subtasks: readonly unknown[];
  /** Whether the job's input is now divided differently, so that no subtask simply continues an earlier one. */
  readonly rescaled: boolean;
  /** Whether a source now feeds it that did not before, so that an end of input which it saw was not the end. */
  readonly hasNewInput: boolean;
}

export interface SavedForReview extends Pick<RestoredState, 'subtasks' | 'hasNewInput'> {
  readonly inputsAreSwapped: boolean;
}

export interface Review {
  /** Why the state cannot be used, worded to follow the operator's name: "whose input had ended". */
  readonly refusal?: string;
  /** The parts of it that the operator would no longer take. */
  readonly unclaimed?: readonly string[];
  /** Sources only: it has more to give than when it was saved. */
  readonly hasGrown?: boolean;
}

/** Things worth a warning to the user. The caller's thread words them, once a run. */
export type Notice =
  | { readonly kind: 'late'; readonly timestamp: number; readonly watermark: number }
  | { readonly kind: 'leap'; readonly by: number; readonly timestamp: number; readonly record: string }
  /** Only the first of each code is shown, unless it `repeats`. */
  | { readonly kind: 'warning'; readonly code: string; readonly message: string; readonly repeats?: boolean };

/** Figures that an operator keeps up to date; the runtime publishes them. */
export interface Counters {
  lateRecords: number;
  skippedRecords: number;
  /** Records that arrived folded into partial aggregates, beyond the partials themselves. */
  foldedRecords: number;
  /** A source's progress, in any unit. The total stays 0 where it is unknown. */
  workDone: number;
  workTotal: number;
}

/** How the input's order is kept where an operator runs in parallel. */
export interface Runs {
  /** Whether some later operator gets them back in order. Otherwise they only tell which record came first. */
  readonly merged: boolean;
  /** Whether they are a source's splits, and so have the same numbers after a restore. */
  readonly areSplits: boolean;
}

export interface OperatorContext {
  readonly name: string;
  readonly subtaskIndex: number;
  readonly parallelism: number;
  readonly mode: 'streaming' | 'batch';
  /** With these, run marks come as signals, and must be passed on in order with the records. */
  readonly runs: Runs | undefined;
  readonly out: Output;
  readonly counters: Counters;
  readonly keys: KeySpace;
  readonly hints: Hints;
  /** Of the record being processed. */
  readonly sentUnder: SentUnder;
  /** Of the record being emitted: the same object as `sentUnder`, unless the definition `retimes`. */
  readonly emitsUnder: SentUnder;
  /** What the definition's `prepare` returned. */
  readonly prepared: unknown;
  readonly classes: ClassRegistry;
  readonly restored: RestoredState | undefined;
  /** Processing time. */
  now(): number;
  /** Has `onClock` called once processing time reaches `time`. Only the earliest request is kept, and it is used up. */
  wakeAt(time: number): void;
  /** From a callback or promise: there is something for `read` or `resume` to do. */
  wake(): void;
  /** From a callback or promise: fails the job. */
  fail(error: unknown): void;
  /** Whether what is emitted now would only pile up. */
  congested(): boolean;
  /** Whether this subtask's input may be waiting on the engine itself, rather than be quiet. */
  throttled(): boolean;
  notice(notice: Notice): void;
}

/** `'waiting'` promises a later `context.wake()`; a promise means "call again when this settles". */
export type ReadResult = 'more' | 'waiting' | 'done' | Promise<unknown>;

/** How a run ended: at the end of its input, by `stop()`, by a cancel, or by a failure anywhere in it. */
export type Outcome = 'finished' | 'stopped' | 'cancelled' | 'failed';

export interface Ending {
  readonly outcome: Outcome;
  /** No checkpoint after this one will ever be restored, so what was prepared for those can go. */
  readonly lastRestorable: number;
}

/** Lets an operator that has spilled take its keys a group at a time, where it cannot be created anew for each. */
export interface Passes {
  /** In place of a snapshot's `own`. */
  own(): unknown;
  /** Drops every key's state and timers. The runtime then clears the space of keys. */
  forget(): void;
  restore(restored: RestoredState): void;
  /** Moves the time of these keys alone, and tells nobody else. */
  watermark(time: number): void;
}

/**
 * One subtask of an operator. All calls come from one thread, never overlapping, in this order:
 *
 *     open (input | read | watermark | signal | onClock | resume | snapshot | commit | acknowledge)*
 *       drain+ finish (snapshot | commit | acknowledge)* close
 *
 * After a failure or a cancel, `close` comes next. An operator may emit only while the runtime is calling it,
 * and not from `open`, `finish`, `snapshot`, `commit`, `acknowledge` or `close`.
 */
export interface Operator {
  /** None for a source, two for a connected stream. */
  readonly inputs?: readonly Input[];
  open?(): Awaitable<void>;

  /** Sources only: emits about `limit` records at most. A snapshot may come between any two calls. */
  read?(limit: number): ReadResult;
  /** Sources only: whether it is partway through a split, where holding it back would idle a core for nothing. */
  midSplit?(): boolean;
  /** Sources with splits only: the one from which the next `read` emits, and what that comes after. */
  currentSplit?(): number;
  splitFollows?(): Follows;

  /** Watermarks only rise. An operator that has this method must pass them on; likewise `signal`. */
  watermark?(time: number): void;
  signal?(signal: Signal): void;
  onClock?(now: number): void;

  /** Goes on with work that was put off, and says whether it did any. */
  resume?(): boolean;
  /** Whether it wants no more input for now. It must still accept what is under way. */
  full?(): boolean;
  /** Whether it holds work that was put off, which the end of input waits for. */
  pending?(): boolean;
  /** Whether a snapshot must wait, because it could not describe that work. */
  unsettled?(): boolean;

  /** Emits what it holds only for speed. Comes before each snapshot, and at the end of each run that is merged. */
  flush?(): void;
  /** The input has ended and the last watermark has passed: emits what waited for that. In a loop it is repeated. */
  drain?(): void;
  finish?(): Awaitable<void>;

  /**
   * The state that follows its key to whichever subtask owns it next. It is read after `snapshot`, and for the metrics
   * between any two calls, and only for the `wanted` keys. A checkpoint may leave out the keys that have not changed,
   * so a change that comes with neither a record of that key nor a `keys.release` needs a `keys.touch`.
   */
  keyedState?(wanted: KeySet): KeyedEntries;
  /** The state is encoded before the operator runs again, so it need not be a copy. */
  snapshot?(checkpointId: number): Awaitable<OperatorState>;
  /**
   * That checkpoint and all before it are durable: make their output visible. `Infinity` when the whole job has
   * succeeded. A crash can fall between a checkpoint and its commit, so `open` must commit what `restored` lists.
   */
  commit?(checkpointId: number): Awaitable<void>;
  /** Every subtask of the job has committed that checkpoint, so its input may be let go. It may skip some. */
  acknowledge?(checkpointId: number): Awaitable<void>;
  close?(ending: Ending): Awaitable<void>;

  /** See the definition's `spills`. */
  readonly passes?: Passes;
  /** For an operator that only sorts, and is to be replaced: gives up its records in order, and then its watermark. */
  surrender?(take: Emit): number;
}

export interface PrepareContext {
  readonly parallelism: number;
  readonly classes: ClassRegistry;
  /** The `own` state of each subtask, when the run starts from a checkpoint or savepoint. */
  readonly restored: readonly unknown[] | undefined;
  /** Has `release` called once this attempt is over, however it ended and even if it never began. */
  onEnd(release: () => Awaitable<void>): void;
}

/** Describes an operator, apart from running it. */
export interface OperatorDefinition {
  /** Its default name. Without a uid, saved state is matched by it, so it may never change. */
  readonly kind: string;
  create(context: OperatorContext): Operator;
  /**
   * Runs once before each attempt, on the caller's thread, for what must be decided once: which files, which dialect.
   * Every subtask gets a structured clone of the result.
   */
  prepare?(context: PrepareContext): Awaitable<unknown>;
  /** Runs on the caller's thread, at parallelism 1, because it uses something that exists only there. */
  readonly onCaller?: boolean;
  /** Its parallelism is 1 and cannot be set. */
  readonly single?: boolean;
  /** A source that deals its splits out to its subtasks, and has `currentSplit`. */
  readonly splits?: boolean;
  /** For each input, the one function that gets its records, if nothing else looks at them or passes them on. */
  readonly consumers?: readonly ((record: never, ...others: never[]) => unknown)[];
  /** A source that never ends and gives no watermarks, so that nothing after it could finish an event-time window. */
  readonly lacksWatermarks?: boolean;
  /** Its output is in another order than its input. */
  readonly reorders?: boolean;
  /** For the sender's half of an aggregation: whether its partial aggregates may be merged in any order. */
  readonly commutes?: boolean;
  /** Its output is not simply sent under the watermark of its input. */
  readonly retimes?: boolean;
  /** It starts event time. */
  readonly assignsTime?: {
    readonly group: string | undefined;
    readonly maxDrift: number | undefined;
    readonly followsClock: boolean;
  };
  /** It buffers by event time, so sources that feed it should stay close to each other. */
  readonly buffersByTime?: boolean;
  /**
   * Its keyed input may wait on disk until the input has ended. It is then created anew for each group of keys, as if
   * restored, unless it has `passes` or `surrender`. It may fire early if a watermark that makes nothing late changes no result.
   */
  readonly spills?: 'to the end' | 'and may fire early';
  /** Only for a source of files that ends. It is given what `prepare` returned. */
  fileOrder?(prepared: unknown): 'in sequence' | 'unordered';
  /** A source whose records cannot be read a second time. */
  readonly unrepeatable?: boolean;
  /** A sink whose output cannot be taken back, so that going back to an older checkpoint would repeat it. */
  readonly writesAtOnce?: boolean;
  /** A sink whose output appears only on a commit, so that a cancel discards it. */
  readonly withholdsOutput?: boolean;
  /** The layout of its state. State saved under another layout is refused. */
  readonly stateLayout?: string;
  /** One other layout that it can read, provided that the saved state names its assigner. */
  readonly convertsLayout?: string;
  /** State saved with another value for one of these is refused. */
  readonly stateSettings?: StateSettings;
  /** Judges the changes that only the state itself shows. Runs on the caller's thread, before anything starts. */
  reviewSaved?(saved: SavedForReview): Review;
  /** Its state may be dropped when a changed job has no place for it. */
  readonly stateIsOptional?: boolean;
}
