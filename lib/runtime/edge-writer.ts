import type { Sender } from '../channel/channel.js';
import { type Control, FrameKind } from '../codec/frame.js';
import type { Emit } from '../operators/operator.js';
import { isKeyed, nameOf, type Partitioner } from '../partition/partitioner.js';
import { createOwnerLookup, createRouter, requireReceiver } from '../partition/router.js';
import type { RouteContext } from '../partition/strategy.js';
import type { Edge } from '../plan/topology.js';
import { type Copy, createCopy } from '../record/copy.js';
import type { Selector } from '../record/field.js';
import { createLookUp } from '../record/key.js';
import { createKeySelector } from '../record/key-selector.js';
import { specialize } from '../support/specialize.js';
import { SentUnder, type Signal } from '../time/timestamps.js';
import { RECEIVER_BITS, RECEIVER_MASK, SentKeys } from './key-dictionary.js';
import type { Link } from './link.js';
import { Outlet, type OutletOwner } from './outlet.js';

type Append = (outlet: Outlet, value: unknown, timestamp: number) => void;

/** A watermark goes into a channel only ahead of that channel's next record, and on flush: nobody can tell. */
const appending = specialize({}, (writer: EdgeWriter, sentUnder: SentUnder): Append => (outlet, value, timestamp) => {
  if (outlet.watermark !== writer.currentWatermark || outlet.sentUnder !== sentUnder.watermark) {
    outlet.mark(writer.currentWatermark, sentUnder.watermark);
  }
  const row = outlet.count++;
  outlet.values[row] = value;
  outlet.timestamps[row] = timestamp;
  if (row + 1 >= outlet.limit) outlet.seal();
});

const toKeyOwner = specialize(
  { createLookUp, RECEIVER_BITS, RECEIVER_MASK },
  (writer: EdgeWriter, outlets: Outlet[], append: Append, keyOf: Selector, sent: SentKeys): Emit => {
    const { cache } = sent;
    const { entries } = cache;
    const lookUp = createLookUp();
    return (value, timestamp) => {
      const key = keyOf(value);
      const entry = lookUp(entries, key);
      let outlet: Outlet;
      if (entry === undefined) {
        outlet = sent.introduce(key);
      } else {
        outlet = outlets[entry & RECEIVER_MASK];
        outlet.addKey(key, entry >> RECEIVER_BITS);
        // The sign bit, as a branch here could not be predicted.
        cache.reuses += (entry - sent.oldBelow) >>> 31;
      }
      writer.count++;
      append(outlet, value, timestamp);
    };
  },
);

const toChosen = specialize(
  {},
  (writer: EdgeWriter, outlets: Outlet[], append: Append, keyOf: Selector, choose: (key: unknown) => number): Emit =>
    (value, timestamp) => {
      writer.count++;
      append(outlets[choose(keyOf(value))], value, timestamp);
    },
);

const toEach = specialize({}, (writer: EdgeWriter, outlets: Outlet[], append: Append, copy: Copy): Emit => {
  const [first, ...others] = outlets;
  return (value, timestamp) => {
    writer.count++;
    for (let index = 0; index < others.length; index++) append(others[index], copy(value), timestamp);
    append(first, value, timestamp);
  };
});

/** One subtask's end of one exchange: the partitioner, and an outlet for each channel. */
export class EdgeWriter implements Link {
  readonly emit: Emit;
  count = 0;
  currentWatermark = -Infinity;
  readonly outlets: readonly Outlet[];
  readonly feedback: boolean;
  /** Feedback never holds back time, and the caller has no use for it. */
  private readonly timeless: boolean;

  /** `senders` is by receiver. */
  constructor(edge: Edge, senderIndex: number, senders: readonly Sender[], sentUnder: SentUnder, owner: OutletOwner) {
    const byReceiver = senders.map((sender) => new Outlet(sender, isKeyed(edge.partitioner), owner));
    this.outlets = byReceiver.filter(Boolean);
    this.feedback = edge.feedback;
    this.timeless = edge.feedback || edge.to.definition.onCaller === true;
    const context: RouteContext = {
      senderIndex,
      senders: edge.from.parallelism,
      receivers: edge.to.parallelism,
      queued: (receiver) => senders[receiver].queued + byReceiver[receiver].count,
    };
    const append = appending(this, this.timeless ? new SentUnder() : sentUnder);
    this.emit = this.createEmit(edge.partitioner, context, byReceiver, append);
  }

  readonly watermark = (time: number): void => {
    if (this.timeless) return;
    // A receiver whose other inputs are idle goes by the last watermark before the final one.
    if (time === Infinity) for (const outlet of this.outlets) this.catchUp(outlet);
    this.currentWatermark = time;
  };

  readonly signal = (signal: Signal): void => {
    if (!this.timeless) this.control({ kind: FrameKind.Signal, argument: signal });
  };

  /** Sends part-filled batches, to channels with room unless `all`. Says whether it sent any. */
  flush(all: boolean): boolean {
    let sent = false;
    for (const outlet of this.outlets) {
      if (!all && outlet.sender.backlog > 0) continue;
      this.catchUp(outlet);
      if (outlet.empty) continue;
      outlet.seal();
      sent = true;
    }
    return sent;
  }

  control(frame: Control): void {
    for (const outlet of this.outlets) {
      this.catchUp(outlet);
      outlet.control(frame);
    }
  }

  private catchUp(outlet: Outlet): void {
    if (outlet.watermark !== this.currentWatermark) outlet.mark(this.currentWatermark, outlet.sentUnder);
  }

  private createEmit(partitioner: Partitioner, context: RouteContext, byReceiver: Outlet[], append: Append): Emit {
    const onlyOne = this.outlets.length === 1 && !['hash', 'custom'].includes(nameOf(partitioner));
    if (partitioner.kind === 'broadcast' || onlyOne) return toEach(this, [...this.outlets], append, createCopy());

    const keyOf = partitioner.key === undefined ? () => undefined : createKeySelector(partitioner.key);
    if (partitioner.kind === 'function') {
      const { receivers } = context;
      const choose = (key: unknown): number =>
        requireReceiver(
          partitioner.choose(key as never, receivers),
          receivers,
          'The function given to partitionCustom',
        );
      return toChosen(this, byReceiver, append, keyOf, choose);
    }
    return partitioner.keyed
      ? toKeyOwner(
          this,
          byReceiver,
          append,
          keyOf,
          new SentKeys(context.senders, byReceiver, createOwnerLookup(partitioner.strategy, context)),
        )
      : toChosen(this, byReceiver, append, keyOf, createRouter(partitioner.strategy, context));
  }
}
