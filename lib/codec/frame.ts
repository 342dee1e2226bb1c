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

/** A code from 0 up is that of a key which the channel has carried before. */
export const KeyCode = {
  /** The key takes the next code. */
  New: -1,
  /** The sender has no room to remember it. */
  Once: -2,
} as const;

export interface Batch {
  readonly kind: typeof FrameKind.Batch;
  readonly values: ArrayLike<unknown>;
  readonly timestamps: Float64Array;
  /** These two are empty unless the channel is keyed. A receiver can count on a key only where its code is negative. */
  readonly keys: readonly unknown[];
  readonly keyCodes: Int32Array;
  /** Whether the codes of earlier batches are void. */
  readonly keysStartOver: boolean;
  /**
   * Triples of a position, a watermark that comes just before the record at that position (or after the last),
   * and the watermark under which the records from there on were first sent.
   */
  readonly marks: ArrayLike<number>;
}
