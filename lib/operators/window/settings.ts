import type { Aggregation } from '../aggregate/aggregator.js';
import type { Collector } from '../functions.js';
import type { Evictor, Trigger, WindowAssigner, WindowContext } from './types.js';

/** Gets a window's result: its aggregate, its records, or the records of each of two inputs. */
export type WindowFunction = (key: unknown, ctx: WindowContext, result: unknown, out: Collector<unknown>) => unknown;

/** All that users say about one window operator. */
export interface WindowSettings {
  readonly kind: string;
  readonly assigner: WindowAssigner;
  readonly trigger: Trigger | undefined;
  readonly evictor: Evictor | undefined;
  readonly allowedLateness: number;
  readonly lateTag: string | undefined;
  /** Without one, the function gets the records. */
  readonly aggregation: Aggregation | undefined;
  readonly inputs: 1 | 2;
  /** Without one, the result is emitted as it is. */
  readonly fn: WindowFunction | undefined;
  /** Whether the function can reach `windowState` and `globalState`. */
  readonly usesState: boolean;
}
