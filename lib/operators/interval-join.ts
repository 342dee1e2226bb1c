import { type Copy, copy as copyKey, createCopy } from '../record/copy.js';
import { type KeyIndex, NO_KEY } from '../record/key-space.js';
import { keysOfAll, KeyTable, saveEach } from '../state/key-table.js';
import { specialize } from '../support/specialize.js';
import { Agenda } from '../time/agenda.js';
import { TimeBuffer } from '../time/time-buffer.js';
import { LateRecords, requireTimestamp, restoredTime } from './event-time.js';
import { refusePromise, type UserFunction } from './functions.js';
import type { Emit, Input, Operator, OperatorContext, OperatorDefinition, OperatorState } from './operator.js';
import { PlainContext } from './process/context.js';
import type { ProcessContext } from './process/types.js';

export interface IntervalJoinContext<K> extends ProcessContext {
  readonly key: K;
  /** The later of the two. */
  readonly timestamp: number;
  readonly leftTimestamp: number;
  readonly rightTimestamp: number;
}

export interface IntervalSettings {
  /** Inclusive: a pair matches if `left + lower <= right <= left + upper`. */
  readonly lower: number;
  readonly upper: number;
  readonly lateTags: readonly [left: string | undefined, right: string | undefined];
  readonly join: UserFunction;
}

/** The records of one input that may still find a partner. */
class Side {
  readonly buffers: KeyTable<TimeBuffer>;
  prefetched = 0;
  /** An index that has come to mean another key since does no harm: its buffer is only looked at. */
  private readonly expiries = new Agenda<KeyIndex>();

  /** `life` is how long after its time a record is kept. */
  constructor(
    { keys }: OperatorContext,
    private readonly life: number,
  ) {
    this.buffers = new KeyTable(keys);
  }

  keep(key: KeyIndex, timestamp: number, value: unknown): void {
    const buffer = this.buffers.get(key);
    if (buffer === undefined) this.buffers.set(key, new TimeBuffer(timestamp, value));
    else buffer.insert(timestamp, value);
    this.expiries.add(timestamp + this.life, key);
  }

  /** See `Operator.prefetch`. */
  prefetch(keys: ArrayLike<KeyIndex>): number {
    let found = 0;
    for (let row = 0; row < keys.length; row++) found += this.buffers.get(keys[row])?.latest ?? 0;
    return found;
  }

  expire(watermark: number): void {
    const { buffers, expiries } = this;
    while (expiries.next !== undefined && expiries.next <= watermark) {
      const due = expiries.takeNext();
      this.prefetched = this.prefetch(due);
      for (const key of due) {
        if (buffers.get(key)?.dropThrough(watermark - this.life)) buffers.set(key, undefined);
      }
    }
  }
}

class JoinContext extends PlainContext {
  leftTimestamp = NaN;
  rightTimestamp = NaN;
  current = NO_KEY;

  get key(): unknown {
    return copyKey(this.operator.keys.valueAt(this.current));
  }
}

type EmitPair = (left: unknown, leftTime: number, right: unknown, rightTime: number, key: KeyIndex) => void;

/** Both records stay in their buffers, so the function gets copies. */
const pairing = specialize(
  { refusePromise },
  (join: UserFunction, context: JoinContext, emit: Emit, copyLeft: Copy, copyRight: Copy): EmitPair => {
    const out = { collect: (value: unknown): void => emit(value, context.time) };
    return (left, leftTime, right, rightTime, key) => {
      context.current = key;
      context.leftTimestamp = leftTime;
      context.rightTimestamp = rightTime;
      context.time = Math.max(leftTime, rightTime);
      const result = join(copyLeft(left), copyRight(right), context, out);
      if (result instanceof Promise) refusePromise(result, 'process');
    };
  },
);

class IntervalJoin implements Operator {
  readonly inputs: Input[];
  private readonly sides: readonly [left: Side, right: Side];
  private readonly context: JoinContext;
  private readonly emitPair: EmitPair;

  constructor(
    private readonly settings: IntervalSettings,
    private readonly operator: OperatorContext,
  ) {
    this.context = new JoinContext(operator);
    this.context.currentWatermark = restoredTime(operator).watermark;
    this.emitPair = pairing(settings.join, this.context, operator.out.emit, createCopy(), createCopy());
    // A record exactly at the watermark is not late, so its partners are kept a millisecond longer than in Flink,
    // where that match depends on which input is first.
    this.sides = [
      new Side(operator, Math.max(settings.upper, 0) + 1),
      new Side(operator, Math.max(-settings.lower, 0) + 1),
    ];
    this.inputs = settings.lateTags.map((tag, side) => {
      const late = new LateRecords(operator, tag);
      return (value, timestamp, key) => this.take(side === 0, late, value, timestamp, key);
    });
    for (const [key, sides] of operator.restored?.keyed ?? []) {
      (sides as [number, unknown][][]).forEach((entries, side) => {
        for (const [timestamp, value] of entries) this.sides[side].keep(key, timestamp, value);
      });
    }
  }

  prefetch(keys: Int32Array): number {
    return this.sides[0].prefetch(keys) + this.sides[1].prefetch(keys);
  }

  watermark(watermark: number): void {
    this.context.currentWatermark = Math.max(this.context.currentWatermark, watermark);
    for (const side of this.sides) side.expire(watermark);
    this.operator.out.watermark(watermark);
  }

  snapshot(): OperatorState {
    const tables = this.sides.map(({ buffers }) => buffers);
    return {
      keyed: saveEach(this.operator.keys, keysOfAll(tables), (key) =>
        tables.map((table) => table.get(key)?.entries() ?? []),
      ),
      own: { watermark: this.context.currentWatermark, arrivals: 0 },
    };
  }

  private take(isLeft: boolean, late: LateRecords, value: unknown, timestamp: number, key: KeyIndex): void {
    requireTimestamp(timestamp, value);
    const watermark = Math.max(this.context.currentWatermark, this.operator.sentUnder.watermark);
    if (timestamp < watermark) return late.take(value, timestamp, watermark);

    this.sides[isLeft ? 0 : 1].keep(key, timestamp, value);
    const others = this.sides[isLeft ? 1 : 0].buffers.get(key);
    if (others === undefined) return;
    const { lower, upper } = this.settings;
    const last = isLeft ? timestamp + upper : timestamp - lower;
    let at = others.firstFrom(isLeft ? timestamp + lower : timestamp - upper);
    for (; at < others.end && others.timeAt(at) <= last; at++) {
      if (isLeft) this.emitPair(value, timestamp, others.valueAt(at), others.timeAt(at), key);
      else this.emitPair(others.valueAt(at), others.timeAt(at), value, timestamp, key);
    }
  }
}

export function intervalJoin(settings: IntervalSettings): OperatorDefinition {
  return {
    kind: 'intervalJoin',
    retimes: true,
    buffersByTime: true,
    create: (context) => new IntervalJoin(settings, context),
  };
}
