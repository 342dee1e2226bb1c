import type { Word } from '../channel/board.js';
import { type Batch, type Control, type Frame, FrameKind } from '../codec/frame.js';
import type { Input } from '../operators/operator.js';
import { isKeyed } from '../partition/partitioner.js';
import type { Edge } from '../plan/topology.js';
import { NO_MARK, type RunMark } from '../time/runs.js';
import { Signal } from '../time/timestamps.js';
import { Valve } from '../time/valve.js';
import type { Chain } from './chain.js';
import { createDeliverers, type Deliver, Reading } from './deliver.js';
import type { Host, Place } from './host.js';
import { Inlet } from './inlet.js';
import type { LoopMember } from './loop-member.js';
import { Merge } from './merge.js';

/** Takes the keyed records and the watermarks that were meant for the chain's head. */
export interface Detour {
  input(input: number): Input;
  advance(watermark: number): void;
}

interface InputChannel {
  readonly inlet: Inlet;
  readonly input: number;
  /** Of its edge, if that is ordered. */
  readonly merge: Merge | undefined;
  /** In its sender's row. */
  readonly unread: Word;
}

interface InHand extends Pick<InputChannel, 'inlet' | 'merge'> {
  readonly reading: Reading;
  deliver: Deliver;
}

/** Channels that take turns among themselves. */
interface Lane {
  readonly channels: readonly InputChannel[];
  turn: number;
}

const laneOf = (channels: readonly InputChannel[]): Lane => ({ channels, turn: 0 });

/** Reads one subtask's channels in turn, merges their watermarks, and lines up their barriers. */
export class InputGate {
  /** The checkpoint whose barrier has come on some channel; 0 if none. */
  private barrier = 0;
  private readonly channels: InputChannel[] = [];
  private readonly feedback: InputChannel[] = [];
  private readonly keyedEdges: { readonly input: number; readonly inlets: Inlet[] }[] = [];
  private detour: Detour | undefined = undefined;
  private readonly valve: Valve;
  /** Apart, or steady feedback would hand every turn to the same input. */
  private readonly lanes = { feedback: laneOf(this.feedback), all: laneOf(this.channels) };
  /** One for each input, if the two are branches of one task; and the records of each so far. */
  private readonly branches: Lane[] | undefined;
  private readonly counts = [0, 0];
  private finalWatermark: 'passes' | 'must wait' | 'is waiting';
  private runMark: RunMark = NO_MARK;
  private current: InHand | undefined = undefined;
  private readonly reported: Word[] = [];

  /** `hasRoom` says whether the subtask can take another batch. */
  constructor(
    host: Host,
    place: Place,
    private readonly chain: Chain,
    private readonly loop: LoopMember | undefined,
    private readonly hasRoom: () => boolean,
  ) {
    const { head } = chain;
    this.valve = new Valve(0, !head.vertex.twoInputs, {
      watermark: (time) => {
        if (time === Infinity && this.finalWatermark === 'must wait') this.finalWatermark = 'is waiting';
        else if (this.detour === undefined) head.watermark(time);
        else this.detour.advance(time);
      },
      signal: head.signal,
    });
    for (const edge of head.vertex.inputs) this.connect(edge, host, place);
    const { exchanges } = host.assignment.layout;
    const senders = new Set(head.vertex.inputs.map((edge) => exchanges[place.topology.exchanges.indexOf(edge)].from));
    const branch = (wanted: number): Lane => laneOf(this.channels.filter(({ input }) => input === wanted));
    this.branches = head.vertex.twoInputs && senders.size === 1 ? [branch(0), branch(1)] : undefined;
    this.finalWatermark = this.feedback.length > 0 ? 'must wait' : 'passes';
  }

  get ended(): boolean {
    return (
      this.channels.every(({ inlet }) => inlet.state === 'ended') && (this.feedback.length === 0 || !!this.loop?.ended)
    );
  }

  get watermark(): number {
    return this.valve.watermark;
  }

  /** Whether only the loop itself can bring more. */
  get onlyLoopRemains(): boolean {
    return this.current === undefined && this.channels.every(({ inlet }) => inlet.inLoop || inlet.state === 'ended');
  }

  /** The checkpoint whose barrier has come on every channel that is still going; 0 if none. */
  get alignedBarrier(): number {
    return this.barrier !== 0 && this.channels.every(({ inlet }) => inlet.state !== 'open') ? this.barrier : 0;
  }

  /**
   * With nothing else to do: tells the senders whose channels wait for a barrier or an earlier run on another, or
   * `all` of them if the subtask waits for a slower source.
   */
  reportUnread(all: boolean = false): void {
    for (const { inlet, unread } of this.channels) {
      if (!all && inlet.state !== 'at barrier' && inlet.heldFrame === undefined) continue;
      unread.add(1);
      this.reported.push(unread);
    }
  }

  withdrawUnread(): void {
    while (this.reported.length > 0) this.reported.pop()?.add(-1);
  }

  passBarrier(): void {
    for (const { inlet } of this.channels) if (inlet.state === 'at barrier') inlet.state = 'open';
    this.barrier = 0;
  }

  releaseFinalWatermark(): void {
    const waiting = this.finalWatermark === 'is waiting';
    this.finalWatermark = 'passes';
    if (waiting) this.chain.head.watermark(Infinity);
  }

  /** From now on, and for good. */
  divert(detour: Detour): void {
    const { current, chain } = this;
    this.detour = detour;
    for (const { input, inlets } of this.keyedEdges) {
      const delivererOf = createDeliverers(detour.input(input), chain.keys, this.takeMark);
      for (const inlet of inlets) inlet.delivererOf = delivererOf;
    }
    if (current) current.deliver = current.inlet.delivererOf(current.reading.batch.schema);
  }

  /** Handles up to `limit` records, or up to a control frame. Says whether there was anything. */
  pull(limit: number): boolean {
    let left = limit;
    do {
      if (this.current === undefined && !this.take()) break;
      if (this.current === undefined) return true;
      left -= Math.max(1, this.read(this.current, left));
    } while (left > 0 && this.hasRoom());
    return left < limit;
  }

  private connect(edge: Edge, host: Host, { topology, task, index }: Place): void {
    const { layout } = host.assignment;
    const { head, keys } = this.chain;
    const exchange = topology.exchanges.indexOf(edge);
    const receivers = host.channels.receiversOf(exchange, index);
    const from = layout.tasks[layout.exchanges[exchange].from];
    const inLoop = this.loop !== undefined && from.loop === task.loop;
    const keyed = isKeyed(edge.partitioner);
    const delivererOf = createDeliverers(head.input(edge.input), keyed ? keys : undefined, this.takeMark);
    const merge =
      edge.order === undefined ? undefined : new Merge(!edge.lateBySender, !head.vertex.twoInputs, this.valve);
    const inlets: Inlet[] = [];
    if (keyed) this.keyedEdges.push({ input: edge.input, inlets });
    receivers.forEach((receiver, sender) => {
      const inlet = new Inlet(
        receiver,
        delivererOf,
        keys,
        inLoop,
        edge.feedback ? undefined : (merge?.valve ?? this.valve),
      );
      inlets.push(inlet);
      merge?.inlets.push(inlet);
      const { unread } = host.board.subtasks[from.firstRow + sender];
      (edge.feedback ? this.feedback : this.channels).push({ inlet, input: edge.input, merge, unread });
    });
  }

  /** Says how many records it read. */
  private read(current: InHand, limit: number): number {
    const { inlet, merge, reading } = current;
    const { batch, row } = reading;
    const { sentUnder } = this.chain;
    const end = Math.min(batch.count, row + limit);
    sentUnder.watermark = merge === undefined ? inlet.sentUnder : merge.sentUnderFor(inlet);
    if (end > row) current.deliver(reading, end);
    sentUnder.watermark = -Infinity;
    if (end === batch.count) {
      this.current = undefined;
      this.finish(batch, current);
    }
    return end - row;
  }

  private readonly takeMark = (view: DataView, at: number): void => {
    const { inlet, merge } = this.current as InHand;
    const { sentUnder } = this.chain;
    const watermark = view.getFloat64(at, true);
    inlet.sentUnder = Math.max(watermark, view.getFloat64(at + 8, true));
    sentUnder.watermark = -Infinity;
    if (merge === undefined) inlet.advance(watermark);
    else merge.advance(inlet, watermark);
    sentUnder.watermark = merge === undefined ? inlet.sentUnder : merge.sentUnderFor(inlet);
  };

  private finish({ watermark, runMark }: Batch, { inlet, merge }: InHand): void {
    inlet.keys.finishBatch();
    inlet.sentUnder = Math.max(inlet.sentUnder, watermark);
    if (merge === undefined) return inlet.advance(watermark);
    merge.advance(inlet, watermark);
    if (runMark === NO_MARK) return;
    merge.enter(inlet, runMark);
    const { head } = this.chain;
    if (head.vertex.runs !== undefined && merge.runMark !== this.runMark) head.signal((this.runMark = merge.runMark));
    merge.releaseWatermarks();
  }

  /**
   * Feedback first, so that a loop finishes what it has before it takes on more. Then the rarer of two branches, which
   * is what a join looks up: the other's records would have to wait in state for it.
   */
  private take(): boolean {
    const { lanes, branches, counts } = this;
    return (
      this.takeFrom(lanes.feedback) ||
      (branches !== undefined && this.takeFrom(branches[Number(counts[1] < counts[0])])) ||
      this.takeFrom(lanes.all)
    );
  }

  private takeFrom(lane: Lane): boolean {
    const { channels } = lane;
    for (let tried = 1; tried <= channels.length; tried++) {
      const position = (lane.turn + tried) % channels.length;
      const { inlet, input, merge } = channels[position];
      const frame = nextFrame(inlet, merge);
      if (frame === undefined) continue;
      lane.turn = position;
      if (inlet.inLoop) this.loop?.received();
      if (frame.kind !== FrameKind.Batch) {
        this.obey(frame, inlet);
        return true;
      }
      this.counts[input] += frame.count;
      inlet.keys.resolve(frame.newKeys, frame.keyCodes, frame.keysStartOver);
      this.chain.head.hints.prefetch(frame.keyCodes);
      this.current = { inlet, merge, reading: new Reading(frame), deliver: inlet.delivererOf(frame.schema) };
      return true;
    }
    return false;
  }

  private obey({ kind, argument }: Control, inlet: Inlet): void {
    if (kind === FrameKind.End) {
      inlet.state = 'ended';
    } else if (kind === FrameKind.Barrier) {
      inlet.state = 'at barrier';
      this.barrier = argument;
    } else if (argument === Signal.Idle || argument === Signal.Active) {
      inlet.setIdle(argument === Signal.Idle);
    } else if (argument === Signal.HoldTime || this.channels.length === 1) {
      // The records of several senders interleave in no order of time, so a hold among them lasts to the end.
      this.chain.head.signal(argument);
    }
  }
}

function nextFrame(inlet: Inlet, merge: Merge | undefined): Frame | undefined {
  if (inlet.state !== 'open') return undefined;
  const frame = inlet.heldFrame ?? inlet.receiver.poll();
  const waits = frame !== undefined && merge !== undefined && !merge.admits(inlet, frame);
  inlet.heldFrame = waits ? frame : undefined;
  return waits ? undefined : frame;
}
