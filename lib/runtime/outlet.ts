import type { Sender } from '../channel/channel.js';
import { type Control, type Frame, FrameKind } from '../codec/frame.js';
import type { ClassRegistry } from '../record/classes.js';
import { sendWithinLimits } from './size-limits.js';

/** Batches start small and stay near this size, so that large records do not pile up by the thousand. */
const BATCH_BYTES = 64 * 1024;
const FIRST_BATCH = 16;

export interface OutletOwner {
  readonly largestBatch: number;
  readonly classes: ClassRegistry;
  /** Before a frame goes into the channel, and after. */
  sending(): void;
  sent(sender: Sender): void;
  failed(error: unknown): void;
}

/** Gathers the next batch of one channel. */
export class Outlet {
  values: unknown[] = [];
  keys: unknown[] = [];
  keyCodes: Int32Array;
  timestamps: Float64Array;
  /** The number of records at which the batch is full. */
  limit: number;
  /** What the receiver will have been told, once this batch has gone. */
  watermark = -Infinity;
  sentUnder = -Infinity;
  private marks: number[] = [];
  private keysStartOver = false;
  private ended = false;

  constructor(
    readonly sender: Sender,
    private readonly owner: OutletOwner,
  ) {
    this.limit = Math.min(FIRST_BATCH, owner.largestBatch);
    this.timestamps = new Float64Array(this.limit);
    this.keyCodes = new Int32Array(this.limit);
  }

  get empty(): boolean {
    return this.values.length === 0 && this.marks.length === 0;
  }

  mark(watermark: number, sentUnder: number): void {
    this.watermark = watermark;
    this.sentUnder = sentUnder;
    this.marks.push(this.values.length, watermark, sentUnder);
  }

  forgetKeys(): void {
    if (this.keys.length > 0) this.seal();
    this.keysStartOver = true;
  }

  seal(): void {
    if (this.ended) {
      throw new Error('A record was emitted after the end of input. Emit only during the call that gave you `out`.');
    }
    const { values, keys, marks } = this;
    const keysStartOver = this.keysStartOver && keys.length > 0;
    if (keysStartOver) this.keysStartOver = false;
    const keyCodes = this.keyCodes.slice(0, keys.length);
    const timestamps = this.timestamps.slice(0, values.length);
    [this.values, this.keys, this.marks] = [[], [], []];
    const bytes = this.put({ kind: FrameKind.Batch, values, timestamps, keys, keyCodes, keysStartOver, marks });
    if (values.length > 0) {
      const fitting = Math.ceil((BATCH_BYTES * values.length) / (bytes + 1));
      this.limit = Math.min(this.owner.largestBatch, fitting, Math.max(this.limit, 2 * values.length));
      if (this.limit > this.timestamps.length)
        [this.timestamps, this.keyCodes] = [new Float64Array(this.limit), new Int32Array(this.limit)];
    }
    this.owner.sent(this.sender);
  }

  /** What was gathered goes first. */
  control(frame: Control): void {
    if (!this.empty) this.seal();
    this.put(frame);
    if (frame.kind === FrameKind.End) [this.ended, this.limit] = [true, 0];
  }

  private put(frame: Frame): number {
    this.owner.sending();
    try {
      return sendWithinLimits(this.sender, frame, this.owner.classes);
    } catch (error) {
      this.owner.failed(error);
      throw error;
    }
  }
}
