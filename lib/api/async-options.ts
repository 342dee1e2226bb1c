import type { UserFunction } from '../operators/functions.js';
import type { AsyncSettings } from '../operators/map-async.js';
import { requireDuration, requireFunction, requireInteger, requireKnownOptions } from '../support/arguments.js';

export interface AsyncOptions<T, R> {
  /** `false` emits results as they come, though never across a watermark. Default: `true`. */
  readonly ordered?: boolean;
  /** The most calls that one subtask has under way. Default: 100. */
  readonly capacity?: number;
  /** A call that takes longer fails the job, unless there is an `onTimeout`. */
  readonly timeoutMs?: number;
  /** Gives the result of a call that timed out. */
  readonly onTimeout?: (value: T) => R;
}

export function asyncSettings<T, R>(options: AsyncOptions<T, R>): AsyncSettings {
  requireKnownOptions(options, ['ordered', 'capacity', 'timeoutMs', 'onTimeout'], 'mapAsync');
  const { ordered = true, capacity = 100, timeoutMs, onTimeout } = options;
  if (onTimeout !== undefined && timeoutMs === undefined) {
    throw new TypeError("mapAsync's onTimeout would never be called. Give timeoutMs too.");
  }
  return {
    ordered,
    capacity: requireInteger(capacity, "mapAsync's capacity", 1),
    timeoutMs: timeoutMs === undefined ? undefined : requireDuration(timeoutMs, "mapAsync's timeoutMs"),
    onTimeout: onTimeout && (requireFunction(onTimeout, 'onTimeout') as UserFunction),
  };
}
