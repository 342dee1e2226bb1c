import { type Frame, FrameKind } from '../codec/frame.js';
import { Queue } from '../support/queue.js';
import type { Receiver, Sender } from './channel.js';

/** Few enough that records are consumed while still young and in the processor's cache. */
const CAPACITY = 4;

/** Between two subtasks of one thread: frames pass as they are. */
export class LocalChannel implements Sender, Receiver {
  readonly ringBytes = 0;
  queued = 0;
  private readonly frames = new Queue<Frame>();

  /** `weigh` refuses what could not have crossed a ring. */
  constructor(private readonly weigh: (value: unknown) => number) {}

  get backlog(): number {
    return Math.max(0, this.frames.length - CAPACITY);
  }

  send(frame: Frame): number {
    let bytes = 0;
    if (frame.kind === FrameKind.Batch) {
      const { values } = frame;
      for (let row = 0; row < values.length; row++) bytes += this.weigh(values[row]);
      this.queued += values.length;
    }
    this.frames.push(frame);
    return bytes;
  }

  pump(): boolean {
    return false;
  }

  poll(): Frame | undefined {
    if (this.frames.length === 0) return undefined;
    const frame = this.frames.shift();
    if (frame.kind === FrameKind.Batch) this.queued -= frame.values.length;
    return frame;
  }
}
