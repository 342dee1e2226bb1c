import type { Receiver, Sender } from '../../channel/channel.js';
import type { Doorbell } from '../../channel/doorbell.js';
import { type Frame, FrameKind } from '../../codec/frame.js';
import { FrameDecoder, FrameEncoder } from '../../codec/frame-codec.js';
import { channelsOf } from '../../partition/partitioner.js';
import type { Layout } from '../../plan/layout.js';
import type { Channels, Place } from '../../runtime/host.js';
import { Queue } from '../../support/queue.js';
import { bodyOf, lengthOf, numberOf, Type, weightOf } from '../messages.js';
import { Credit } from './credit.js';
import type { Notes } from './notes.js';
import type { Pipe } from './pipe.js';

const FRAME_NUMBERS = 5;
/** A blocked thread can only look at the pipe, which it does less often the longer it has been blocked. */
const SHORTEST_PAUSE_MS = 0.5;
const LONGEST_PAUSE_MS = 20;

/** What all senders share. */
interface Outflow {
  readonly pipe: Pipe;
  /** What is left of the window. */
  room: number;
}

interface Address {
  readonly chain: number;
  readonly receiver: number;
  readonly exchange: number;
  readonly sender: number;
}

class PipeSender implements Sender {
  waitingBytes = 0;
  ringBytes = 0;
  queued = 0;
  private sent = 0;
  private readonly waiting = new Queue<readonly [bytes: Uint8Array, records: number]>();

  /** `credit` is the weight that it may have sent in all. */
  constructor(
    private readonly outflow: Outflow,
    private readonly address: Address,
    private readonly encoder: FrameEncoder,
    public credit: number,
  ) {}

  get backlog(): number {
    return this.waiting.length;
  }

  send(frame: Frame): void {
    // Flink has barriers of its own, and may give one up halfway.
    if (frame.kind === FrameKind.Barrier) return;
    const bytes = this.encoder.encode(frame);
    const records = frame.kind === FrameKind.Batch ? frame.count : 0;
    this.waiting.push([bytes, records]);
    this.waitingBytes += bytes.length;
    this.ringBytes += bytes.length;
    this.queued += records;
    this.pump();
  }

  pump(): boolean {
    const before = this.sent;
    while (this.waiting.length > 0 && this.outflow.room > 0 && this.sent < this.credit) this.sendNext();
    return this.sent > before;
  }

  announce(): void {
    this.outflow.pipe.flush();
  }

  sendAll(): void {
    while (this.waiting.length > 0) this.sendNext();
  }

  private sendNext(): void {
    const { chain, receiver, exchange, sender } = this.address;
    const [bytes, records] = this.waiting.shift();
    const weight = weightOf(lengthOf(FRAME_NUMBERS, bytes.length));
    this.waitingBytes -= bytes.length;
    this.queued -= records;
    this.sent += weight;
    this.outflow.room -= weight;
    this.outflow.pipe.stage(Type.Frame, [chain, receiver, records, exchange, sender], bytes);
  }
}

class PipeReceiver implements Receiver {
  /** Messages, and the numbers of checkpoints. */
  readonly arrived = new Queue<Buffer | number>();

  constructor(
    private readonly decoder: FrameDecoder,
    private readonly taken: (message: Buffer) => void,
  ) {}

  poll(): Frame | undefined {
    if (this.arrived.length === 0) return undefined;
    const next = this.arrived.shift();
    if (typeof next === 'number') return { kind: FrameKind.Barrier, argument: next };
    this.taken(next);
    return this.decoder.decode(bodyOf(next, FRAME_NUMBERS));
  }
}

/** The channels of a child's one subtask, which all go through the pipe. */
export class PipeChannels implements Channels {
  /** By exchange, and then by the subtask at the other end. */
  private readonly senders: PipeSender[][] = [];
  private readonly receivers: PipeReceiver[][] = [];
  private readonly allSenders: PipeSender[];
  private pauseMs = SHORTEST_PAUSE_MS;

  /** `share` is called whenever others should see how things stand here. */
  constructor(
    private readonly pipe: Pipe,
    notes: Notes,
    { tasks, exchanges }: Layout,
    { topology, taskId, index }: Place,
    window: number,
    private readonly share: () => void,
  ) {
    const outflow = { pipe, room: window };
    const isOrdered = (exchange: number): boolean => topology.exchanges[exchange].order !== undefined;
    for (const [exchange, { from, to, partitioner }] of exchanges.entries()) {
      const [senders, receivers] = [tasks[from].parallelism, tasks[to].parallelism];
      const [sending, receiving] = [(this.senders[exchange] = []), (this.receivers[exchange] = [])] as [
        PipeSender[],
        PipeReceiver[],
      ];
      for (const receiver of from === taskId ? channelsOf(partitioner, index, senders, receivers) : []) {
        const address = { chain: to, receiver, exchange, sender: index };
        const credit = isOrdered(exchange) ? window : Infinity;
        sending[receiver] = new PipeSender(outflow, address, new FrameEncoder(topology.classes), credit);
      }
      for (let sender = 0; to === taskId && sender < senders; sender++) {
        if (!channelsOf(partitioner, sender, senders, receivers).includes(index)) continue;
        const grant = (weight: number): void =>
          notes.send([tasks[from].firstRow + sender], 'credit', { exchange, receiver: index, weight });
        const credit = isOrdered(exchange) ? new Credit(window, senders, grant) : undefined;
        receiving[sender] = new PipeReceiver(new FrameDecoder(topology.classes), (message) =>
          credit ? credit.use(weightOf(message.length)) : pipe.acknowledge(message, window),
        );
      }
    }
    this.allSenders = this.senders.flat();

    pipe.on(Type.Taken, (message) => (outflow.room += numberOf(message, 0)));
    pipe.on(Type.Frame, (message) => {
      const exchange = numberOf(message, 3);
      this.receivers[exchange][numberOf(message, 4)].arrived.push(message);
      if (isOrdered(exchange)) pipe.acknowledge(message, window);
    });
    notes.on('credit', ({ exchange, receiver, weight }) => {
      const sender = this.senders[exchange][receiver];
      sender.credit = Math.max(sender.credit, weight);
    });
  }

  sendersOf(exchange: number): Sender[] {
    return this.senders[exchange];
  }

  receiversOf(exchange: number): Receiver[] {
    return this.receivers[exchange];
  }

  /** Flink has lined that barrier up, so it follows all that has come on every channel. */
  addBarrier(checkpointId: number): void {
    for (const { arrived } of this.receivers.flat()) arrived.push(checkpointId);
  }

  /** Flink's barrier must not overtake a frame, and what waits here is bounded, so it goes whatever the credit. */
  sendAll(): void {
    for (const sender of this.allSenders) sender.sendAll();
  }

  ignoreCredit(): void {
    for (const sender of this.allSenders) sender.credit = Infinity;
  }

  pump(): boolean {
    let moved = false;
    for (const sender of this.allSenders) moved = sender.pump() || moved;
    if (moved) this.pauseMs = SHORTEST_PAUSE_MS;
    return moved;
  }

  announce(): void {
    this.share();
    this.pipe.flush();
  }

  fetch(): boolean {
    return this.pipe.fetch();
  }

  block(doorbell: Doorbell, seen: number): void {
    doorbell.block(seen, this.pauseMs);
    this.pauseMs = Math.min(LONGEST_PAUSE_MS, 1.25 * this.pauseMs);
  }

  /** Nothing that a user's timer emits from now on may go out. */
  close(): void {
    for (const sender of this.allSenders) sender.credit = 0;
  }
}
