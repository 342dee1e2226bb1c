import type { OutputTag } from '../../record/output-tag.js';
import type { ValueState } from '../../state/handles.js';
import type { SubtaskContext } from '../process/types.js';

/** From `start` up to but not including `end`. The global window runs from `-Infinity` to `Infinity`. */
export interface Window {
  readonly start: number;
  readonly end: number;
}

export interface WindowAssigner<T = unknown> {
  /** `timestamp` is `NaN` for a record without one, which an event-time assigner never sees. */
  assignWindows(value: T, timestamp: number, ctx: { readonly currentProcessingTime: number }): readonly Window[];
  getDefaultTrigger(): Trigger<T>;
  isEventTime(): boolean;
  /** Whether windows of one key that overlap or touch become one, as sessions do. */
  readonly merging?: boolean;
}

export const TriggerResult = Object.freeze({
  CONTINUE: 'CONTINUE',
  FIRE: 'FIRE',
  PURGE: 'PURGE',
  FIRE_AND_PURGE: 'FIRE_AND_PURGE',
});
export type TriggerResult = keyof typeof TriggerResult;

/** Timers and state belong to one window of one key, and end with it. */
export interface TriggerContext {
  readonly currentWatermark: number;
  readonly currentProcessingTime: number;
  registerEventTimeTimer(time: number): void;
  deleteEventTimeTimer(time: number): void;
  registerProcessingTimeTimer(time: number): void;
  deleteProcessingTimeTimer(time: number): void;
  valueState<T>(name: string): ValueState<T>;
}

export interface MergeContext extends TriggerContext {
  /** Sets the new window's state of that name from the states of the windows that it replaces. */
  mergeState<T>(name: string, merge: (a: T, b: T) => T): void;
}

/** Decides when a window fires. Returning nothing means `CONTINUE`. */
export interface Trigger<T = unknown> {
  onElement(value: T, timestamp: number, window: Window, ctx: TriggerContext): TriggerResult | void;
  /** Also called when the window expires. */
  onEventTime?(time: number, window: Window, ctx: TriggerContext): TriggerResult | void;
  onProcessingTime?(time: number, window: Window, ctx: TriggerContext): TriggerResult | void;
  /** Sessions need it. The timers of the merged windows are gone. */
  onMerge?(window: Window, ctx: MergeContext): void;
  clear?(window: Window, ctx: TriggerContext): void;
}

export interface TimestampedValue<T> {
  readonly value: T;
  readonly timestamp: number | undefined;
}

export interface EvictorContext {
  readonly currentWatermark: number;
  readonly currentProcessingTime: number;
}

type Evict<T> = <Element extends TimestampedValue<T>>(
  elements: Element[],
  window: Window,
  ctx: EvictorContext,
) => Element[] | void;

/** Removes records from a window, for good, each time it fires. Return those to keep, or change the array in place. */
export interface Evictor<T = unknown> {
  evictBefore?: Evict<T>;
  evictAfter?: Evict<T>;
}

export interface WindowContext extends SubtaskContext, EvictorContext {
  readonly window: Window;
  output<T>(tag: OutputTag<T>, value: T): void;
  /** Lasts as long as this window of this key. Not for sessions. */
  windowState<T>(name: string): ValueState<T>;
  /** Lasts across all windows of this key. */
  globalState<T>(name: string): ValueState<T>;
}
