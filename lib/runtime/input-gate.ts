import type { Word } from '../channel/board.js';
import type { Receiver } from '../channel/channel.js';
import { type Batch, type Control, FrameKind, MARK_LENGTH } from '../codec/frame.js';
import type { Input } from '../operators/operator.js';
import { isKeyed } from '../partition/partitioner.js';
import { type KeySpace, NO_KEY } from '../record/key-space.js';
import { fused } from '../support/fuse.js';
import { type SentUnder, Signal } from '../time/timestamps.js';
import { Valve } from '../time/valve.js';
import type { Host, Place } from './host.js';
import { ReceivedKeys } from './key-dictionary.js';
import type { LoopMember } from './loop-member.js';
import type { Stage } from './stage.js';

type Deliver = (batch: Batch, from: number, to: number) => void;

const delivering = (input: Input, keyed: boolean): Deliver =>
  fused<Deliver>(
    ({ values, timestamps, keyCodes }, from, to) => {
      for (let row = from; row < to; row++) input(values[row], timestamps[row], keyed ? keyCodes[row] : NO_KEY);
    },
    (code, batch, from, to) => {
      const [value, timestamp, key] = ['value', 'timestamp', 'key'].map((name) => code.variable(name));
      return `
        const { values, timestamps, keyCodes } = ${batch};
        for (let row = ${from}; row < ${to}; row++) {
          const ${value} = values[row];
          const ${timestamp} = timestamps[row];
          const ${key} = ${keyed ? 'keyCodes[row]' : NO_KEY};
          ${code.call(input, value, timestamp, key)}
        }`;
    },
  );

interface InputChannel {
  readonly receiver: Receiver;
  readonly deliver: Deliver;

  readonly keys: ReceivedKeys;
  /** Its number in the valve; -1 for feedback. */
  readonly index: number;
  readonly inLoop: boolean;
  sentUnder: number;
  state: 'open' | 'at barrier' | 'ended';
}

/** Reads one subtask's channels in turn, merges their watermarks, and lines up their barriers. */
export class InputGate {
  /** The checkpoint whose barrier has come on some channel; 0 if none. */
  private barrier = 0;
  private readonly channels: InputChannel[] = [];
  private readonly feedback: InputChannel[] = [];
  private readonly valve: Valve;
  private readonly aligning: Word;
  /** Apart, or steady feedback would hand every turn to the same input. */
  private readonly turns = { feedback: 0, channels: 0 };
  /** Written only so that the reads behind it are not optimised away. */
  prefetched: number | undefined = undefined;
  private finalWatermark: 'passes' | 'must wait' | 'is waiting';
  /** The batch in hand, which may take several steps. */
  private current: { channel: InputChannel; batch: Batch; row: number; mark: number } | undefined;

  constructor(
    host: Host,
    { topology, task, index }: Place,
    private readonly head: Stage,
    private readonly sentUnder: SentUnder,
    keys: KeySpace,
    private readonly loop: LoopMember | undefined,
  ) {
    const { layout } = host.assignment;
    for (const edge of head.vertex.inputs) {
      const exchange = topology.exchanges.indexOf(edge);

      const deliver = delivering(head.input(edge.input), isKeyed(edge.partitioner));
      const inLoop = loop !== undefined && layout.tasks[layout.exchanges[exchange].from].loop === task.loop;
      for (const receiver of host.channels.receiversOf(exchange, index)) {
        const number = edge.feedback ? -1 : this.channels.length;
        const channel: InputChannel = {
          receiver,
          deliver,
          keys: new ReceivedKeys(keys),
          index: number,
          inLoop,
          sentUnder: -Infinity,
          state: 'open',
        };
        (edge.feedback ? this.feedback : this.channels).push(channel);
      }
    }
    this.aligning = host.board.job.aligning;
    this.finalWatermark = this.feedback.length > 0 ? 'must wait' : 'passes';
    this.valve = new Valve(this.channels.length, !head.vertex.twoInputs, {
      watermark: (time) => {
        if (time === Infinity && this.finalWatermark === 'must wait') this.finalWatermark = 'is waiting';
        else head.watermark(time);
      },
      signal: head.signal,
    });
  }

  get ended(): boolean {
    return this.channels.every(({ state }) => state === 'ended') && (this.feedback.length === 0 || !!this.loop?.ended);
  }

  /** Whether only the loop itself can bring more. */
  get onlyLoopRemains(): boolean {
    return this.current === undefined && this.channels.every(({ state, inLoop }) => inLoop || state === 'ended');
  }

  /** The checkpoint whose barrier has come on every channel that is still going; 0 if none. */
  get alignedBarrier(): number {
    return this.barrier !== 0 && this.channels.every(({ state }) => state !== 'open') ? this.barrier : 0;
  }

  passBarrier(): void {
    if (this.barrier === 0) return;
    for (const channel of this.channels) if (channel.state === 'at barrier') channel.state = 'open';
    this.barrier = 0;
    this.aligning.add(-1);
  }

  releaseFinalWatermark(): void {
    const waiting = this.finalWatermark === 'is waiting';
    this.finalWatermark = 'passes';
    if (waiting) this.head.watermark(Infinity);
  }

  /** Handles one control frame, or up to `limit` records of one batch. Says whether there was anything. */
  pull(limit: number): boolean {
    // Feedback first, so that a loop finishes what it has before it takes on more.
    if (this.current === undefined && !this.takeFrom('feedback') && !this.takeFrom('channels')) return false;
    const { current, sentUnder } = this;
    if (current === undefined) return true;

    const { channel, batch } = current;
    const { marks } = batch;
    const end = Math.min(batch.values.length, current.row + limit);
    for (;;) {
      const markRow = current.mark < marks.length ? marks[current.mark] | 0 : Infinity;
      const until = Math.min(markRow, end);
      sentUnder.watermark = channel.sentUnder;
      if (until > current.row) channel.deliver(batch, current.row, until);
      sentUnder.watermark = -Infinity;
      current.row = until;
      if (markRow > end) break;
      channel.sentUnder = Math.max(marks[current.mark + 1], marks[current.mark + 2]);
      this.valve.advance(channel.index, marks[current.mark + 1]);
      current.mark += MARK_LENGTH;
    }
    if (end < batch.values.length) return true;
    channel.keys.finishBatch();
    this.current = undefined;
    return true;
  }

  private takeFrom(group: 'feedback' | 'channels'): boolean {
    const channels = this[group];
    for (let tried = 1; tried <= channels.length; tried++) {
      const position = (this.turns[group] + tried) % channels.length;
      const channel = channels[position];
      const frame = channel.state === 'open' ? channel.receiver.poll() : undefined;
      if (frame === undefined) continue;
      this.turns[group] = position;
      if (channel.inLoop) this.loop?.received();
      if (frame.kind !== FrameKind.Batch) {
        this.obey(frame, channel);
        return true;
      }
      channel.keys.resolve(frame.keys, frame.keyCodes, frame.keysStartOver);
      this.prefetched = this.head.operator.prefetch?.(frame.keyCodes);
      this.current = { channel, batch: frame, row: 0, mark: 0 };
      return true;
    }
    return false;
  }

  private obey({ kind, argument }: Control, channel: InputChannel): void {
    if (kind === FrameKind.End) {
      channel.state = 'ended';
    } else if (kind === FrameKind.Barrier) {
      channel.state = 'at barrier';
      if (this.barrier === 0) this.aligning.add(1);
      this.barrier = argument;
    } else if (argument === Signal.Idle || argument === Signal.Active) {
      this.valve.setIdle(channel.index, argument === Signal.Idle);
    } else if (argument === Signal.HoldTime || this.channels.length === 1) {
      // The records of several senders interleave in no order of time, so a hold among them lasts to the end.
      this.head.signal(argument as Signal);
    }
  }
}
