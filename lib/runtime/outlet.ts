import type { Sender } from '../channel/channel.js';
import { type Control, type Frame, FrameKind } from '../codec/frame.js';
import type { ClassRegistry } from '../record/classes.js';
import { shortLivedCopy } from '../support/slab.js';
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

/** A full array is handed on as it is. Of any other the start is moved out, and the array serves again. */
function take(items: unknown[], count: number): unknown[] {
  if (count === items.length) return items;
  const taken = items.slice(0, count);
  items.fill(undefined, 0, count);
  return taken;
}

/** Gathers the next batch of one channel. */
export class Outlet {
  /** Of the records gathered. The arrays are made at full size, as growing them would triple what they allocate. */
  count = 0;
  values: unknown[];
  keys: unknown[];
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
    private readonly keyed: boolean,
    private readonly owner: OutletOwner,
  ) {
    this.limit = Math.min(FIRST_BATCH, owner.largestBatch);
    this.timestamps = new Float64Array(this.limit);
    this.keyCodes = new Int32Array(this.limit);
    this.values = new Array<unknown>(this.limit);
    this.keys = new Array<unknown>(keyed ? this.limit : 0);
  }

  get empty(): boolean {
    return this.count === 0 && this.marks.length === 0;
  }

  mark(watermark: number, sentUnder: number): void {
    this.watermark = watermark;
    this.sentUnder = sentUnder;
    this.marks.push(this.count, watermark, sentUnder);
  }

  /** A watermark goes into a channel only ahead of that channel's next record, and on flush: nobody can tell. */
  add(value: unknown, timestamp: number, watermark: number, sentUnder: number): void {
    if (this.watermark !== watermark || this.sentUnder !== sentUnder) this.mark(watermark, sentUnder);
    const row = this.count++;
    this.values[row] = value;
    this.timestamps[row] = timestamp;
    if (row + 1 >= this.limit) this.seal();
  }

  /** Comes before the record that has it. */
  addKey(key: unknown, code: number): void {
    this.keys[this.count] = key;
    this.keyCodes[this.count] = code;
  }

  forgetKeys(): void {
    if (this.count > 0) this.seal();
    this.keysStartOver = true;
  }

  seal(): void {
    if (this.ended) {
      throw new Error('A record was emitted after the end of input. Emit only during the call that gave you `out`.');
    }
    const { count, marks } = this;
    const values = take(this.values, count);
    const keys = take(this.keys, this.keyed ? count : 0);
    const keysStartOver = this.keysStartOver && keys.length > 0;
    if (keysStartOver) this.keysStartOver = false;
    const keyCodes = shortLivedCopy(this.keyCodes, keys.length);
    const timestamps = shortLivedCopy(this.timestamps, values.length);
    [this.count, this.marks] = [0, []];
    const bytes = this.put({ kind: FrameKind.Batch, values, timestamps, keys, keyCodes, keysStartOver, marks });
    if (values.length > 0) {
      const fitting = Math.ceil((BATCH_BYTES * values.length) / (bytes + 1));
      this.limit = Math.min(this.owner.largestBatch, fitting, Math.max(this.limit, 2 * values.length));
      if (this.limit > this.timestamps.length)
        [this.timestamps, this.keyCodes] = [new Float64Array(this.limit), new Int32Array(this.limit)];
    }
    if (values === this.values || this.values.length < this.limit) this.values = new Array<unknown>(this.limit);
    if (this.keyed && (keys === this.keys || this.keys.length < this.limit)) this.keys = new Array<unknown>(this.limit);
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
