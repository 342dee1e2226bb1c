import type { Sender } from '../channel/channel.js';
import type { Control } from '../codec/frame.js';
import type { Edge, Vertex } from '../plan/topology.js';
import type { SentUnder } from '../time/timestamps.js';
import { EdgeWriter } from './edge-writer.js';
import type { Host, Place } from './host.js';
import type { LoopMember } from './loop-member.js';

/** A step may leave this many frames waiting for a channel. Past that, it stops in mid-call until there is room. */
export const LONGEST_BACKLOG = 4;

/** All the exchanges that one subtask writes to. */
export class Outputs {
  private readonly writers: EdgeWriter[] = [];
  private readonly senders: Sender[] = [];
  /** Back-pressure on feedback would let a loop wait for itself, so it overflows instead. */
  private readonly pressing: Sender[] = [];

  constructor(
    private readonly host: Host,
    private readonly place: Place,
    private readonly loop: LoopMember | undefined,
    private readonly fail: (error: unknown, culprit: Vertex) => void,
  ) {}

  get congested(): boolean {
    for (const sender of this.pressing) if (sender.backlog > 0) return true;
    return false;
  }

  get records(): number {
    return this.writers.reduce((total, { count }) => total + count, 0);
  }

  get ringBytes(): number {
    return this.senders.reduce((total, { ringBytes }) => total + ringBytes, 0);
  }

  add(edge: Edge, sentUnder: SentUnder): EdgeWriter {
    const { host, place } = this;
    const { layout, options } = host.assignment;
    const exchange = place.topology.exchanges.indexOf(edge);
    const senders = host.channels.sendersOf(exchange, place.index);
    const loop = layout.tasks[layout.exchanges[exchange].to].loop === place.task.loop ? this.loop : undefined;
    const writer = new EdgeWriter(edge, place.index, senders, sentUnder, {
      largestBatch: options.batchSize,
      sending: () => loop?.sending(),
      classes: host.classes,
      // At once: a batch is lost with the error, so a `catch` around some user's `collect` must not have the last word.
      failed: (error) => this.fail(error, edge.from),
      sent(sender) {
        if (!edge.feedback && sender.backlog > LONGEST_BACKLOG) host.waitForRoom(place, sender);
      },
    });
    this.writers.push(writer);
    this.senders.push(...senders.filter(Boolean));
    if (!edge.feedback) this.pressing.push(...senders.filter(Boolean));
    return writer;
  }

  pump(): boolean {
    let moved = false;
    for (const sender of this.senders) moved = sender.pump() || moved;
    return moved;
  }

  flush(all: boolean): boolean {
    let sent = false;
    for (const writer of this.writers) sent = writer.flush(all) || sent;
    return sent;
  }

  control(frame: Control): void {
    for (const writer of this.writers) writer.control(frame);
  }
}
