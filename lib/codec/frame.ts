import type { Key } from '../record/key.js';

/**
 * What travels in a channel, in this order:
 *
 *     (batch | signal | barrier)* end
 *
 * The last watermark before `end` is `Infinity`, except on feedback and result channels, which carry none.
 */
export type Frame = Batch | Control;

export const FrameKind = { Batch: 0, Signal: 1, Barrier: 2, End: 3 } as const;

export interface Control {
  readonly kind: typeof FrameKind.Signal | typeof FrameKind.Barrier | typeof FrameKind.End;
  /** The signal, or the checkpoint's id. */
  readonly argument: number;
}

export const MARK_LENGTH = 3;

export interface Batch {
  readonly kind: typeof FrameKind.Batch;
  readonly values: ArrayLike<unknown>;
  readonly timestamps: Float64Array;
  /** Empty unless the channel is keyed. */
  readonly keys: readonly Key[];
  /**
   * Triples of a position, a watermark that comes just before the record at that position (or after the last),
   * and the watermark under which the records from there on were first sent.
   */
  readonly marks: ArrayLike<number>;
}
