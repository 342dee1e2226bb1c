import type { Board } from '../channel/board.js';
import type { Receiver, Sender } from '../channel/channel.js';
import type { Doorbell } from '../channel/doorbell.js';
import { LocalChannel } from '../channel/local-channel.js';
import { Ring } from '../channel/ring.js';
import { RingReceiver, RingSender } from '../channel/ring-channel.js';
import { FrameDecoder, FrameEncoder } from '../codec/frame-codec.js';
import type { ClassRegistry } from '../record/classes.js';
import type { Channels } from './host.js';
import type { Wiring } from './protocol.js';

/** A blocked thread looks up this often, for what rings no doorbell. */
const BLOCK_MS = 20;

/** The ends of channels that one thread holds, made from the coordinator's wiring. */
export class RingChannels implements Channels {
  private readonly senders = new Map<string, Sender[]>();
  private readonly receivers = new Map<string, Receiver[]>();

  constructor({ rings, channels }: Wiring, thread: number, board: Board, classes: ClassRegistry) {
    const caller = board.threads.length - 1;
    for (const { exchange, sender, receiver, senderThread, receiverThread, ring: place } of channels) {
      const addSender = (end: Sender): unknown => (this.sendersOf(exchange, sender)[receiver] = end);
      const addReceiver = (end: Receiver): unknown => (this.receiversOf(exchange, receiver)[sender] = end);
      if (place === undefined) {
        const channel = new LocalChannel();
        addSender(channel);
        addReceiver(channel);
        continue;
      }
      const ring = new Ring({ buffer: rings, ...place });
      if (senderThread === thread) {
        const quietBytes = receiverThread === caller ? place.capacity / 4 : 0;
        addSender(new RingSender(ring, new FrameEncoder(classes), board.threads[receiverThread].doorbell, quietBytes));
      } else {
        addReceiver(new RingReceiver(ring, new FrameDecoder(classes), board.threads[senderThread].doorbell));
      }
    }
  }

  pump(): boolean {
    let moved = false;
    for (const senders of this.senders.values()) senders.forEach((sender) => (moved = sender.pump() || moved));
    return moved;
  }

  announce(): void {
    for (const senders of this.senders.values()) senders.forEach((sender) => sender.announce());
  }

  /** Other threads put frames where a receiver finds them. */
  fetch(): boolean {
    return false;
  }

  block(doorbell: Doorbell, seen: number): void {
    doorbell.block(seen, BLOCK_MS);
  }

  close(): void {
    for (const sender of [...this.senders.values()].flat()) if (sender instanceof RingSender) sender.close();
  }

  sendersOf(exchange: number, subtask: number): Sender[] {
    return listIn(this.senders, `${exchange}/${subtask}`);
  }

  receiversOf(exchange: number, subtask: number): Receiver[] {
    return listIn(this.receivers, `${exchange}/${subtask}`);
  }
}

function listIn<T>(lists: Map<string, T[]>, name: string): T[] {
  if (!lists.has(name)) lists.set(name, []);
  return lists.get(name) as T[];
}
