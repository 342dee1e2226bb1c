import type { Frame } from '../codec/frame.js';

/** The two ends of the way from one subtask to another. Neither ever blocks. */

export interface Sender {
  /** Always accepts. What does not fit waits in the backlog. Returns the frame's rough size in bytes. */
  send(frame: Frame): number;
  /** Moves backlog into the channel, and says whether it moved any. */
  pump(): boolean;
  /** Frames that wait for room. Any at all are back-pressure. */
  readonly backlog: number;
  /** About how many records the receiver has yet to take. */
  readonly queued: number;
  /** Bytes that have gone through shared memory. */
  readonly ringBytes: number;
}

export interface Receiver {
  poll(): Frame | undefined;
}
