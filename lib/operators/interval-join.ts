import { type Copy, copy as copyKey, createCopy } from '../record/copy.js';
import type { Key } from '../record/key.js';
import { type Cell, KeyTable } from '../state/key-table.js';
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

class JoinCell implements Cell {
  live = true;
  left: TimeBuffer | undefined = undefined;
  right: TimeBuffer | undefined = undefined;

  constructor(readonly key: Key) {}
}

class JoinContext extends PlainContext {
  leftTimestamp = NaN;
  rightTimestamp = NaN;
  current: Key | undefined = undefined;

  get key(): unknown {
    return copyKey(this.current?.value);
  }
}

type EmitPair = (left: unknown, leftTime: number, right: unknown, rightTime: number, key: Key) => void;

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
  private readonly table = new KeyTable<JoinCell>();
  private readonly expiries = new Agenda<JoinCell>();
  private readonly context: JoinContext;
  private readonly emitPair: EmitPair;
  /**
   * How long after its time a record can still find a partner. A record exactly at the watermark is not late, so this
   * is a millisecond more than in Flink, where that match depends on which input is first.
   */
  private readonly leftLife: number;
  private readonly rightLife: number;

  constructor(
    private readonly settings: IntervalSettings,
    private readonly operator: OperatorContext,
  ) {
    this.context = new JoinContext(operator);
    this.context.currentWatermark = restoredTime(operator).watermark;
    this.emitPair = pairing(settings.join, this.context, operator.out.emit, createCopy(), createCopy());
    this.leftLife = Math.max(settings.upper, 0) + 1;
    this.rightLife = Math.max(-settings.lower, 0) + 1;
    this.inputs = settings.lateTags.map((tag, side) => {
      const late = new LateRecords(operator, tag);
      return (value, timestamp, key) => this.take(side === 0, late, value, timestamp, key);
    });
    for (const [key, sides] of operator.restored?.keyed ?? []) {
      const cell = this.table.add(new JoinCell(key));
      (sides as [number, unknown][][]).forEach((entries, side) => {
        for (const [timestamp, value] of entries) this.keep(cell, side === 0, value, timestamp);
      });
    }
  }

  watermark(watermark: number): void {
    this.context.currentWatermark = Math.max(this.context.currentWatermark, watermark);
    const { expiries } = this;
    while (expiries.next !== undefined && expiries.next <= watermark) {
      for (const cell of expiries.takeNext()) {
        if (!cell.live) continue;
        if (cell.left?.dropThrough(watermark - this.leftLife)) cell.left = undefined;
        if (cell.right?.dropThrough(watermark - this.rightLife)) cell.right = undefined;
        if (cell.left === undefined && cell.right === undefined) this.table.release(cell);
      }
    }
    this.operator.out.watermark(watermark);
  }

  snapshot(): OperatorState {
    return {
      keyed: this.table.entries(({ left, right }) => [left?.entries() ?? [], right?.entries() ?? []]),
      own: { watermark: this.context.currentWatermark, arrivals: 0 },
    };
  }

  private take(isLeft: boolean, late: LateRecords, value: unknown, timestamp: number, key: Key): void {
    requireTimestamp(timestamp, value);
    const watermark = Math.max(this.context.currentWatermark, this.operator.sentUnder.watermark);
    if (timestamp < watermark) return late.take(value, timestamp, watermark);

    const cell = this.table.find(key) ?? this.table.add(new JoinCell(key));
    this.keep(cell, isLeft, value, timestamp);
    const others = isLeft ? cell.right : cell.left;
    if (others === undefined) return;
    const { lower, upper } = this.settings;
    const last = isLeft ? timestamp + upper : timestamp - lower;
    let at = others.firstFrom(isLeft ? timestamp + lower : timestamp - upper);
    for (; at < others.end && others.timeAt(at) <= last; at++) {
      if (isLeft) this.emitPair(value, timestamp, others.valueAt(at), others.timeAt(at), key);
      else this.emitPair(others.valueAt(at), others.timeAt(at), value, timestamp, key);
    }
  }

  private keep(cell: JoinCell, isLeft: boolean, value: unknown, timestamp: number): void {
    const buffer = isLeft ? cell.left : cell.right;
    if (buffer !== undefined) buffer.insert(timestamp, value);
    else if (isLeft) cell.left = new TimeBuffer(timestamp, value);
    else cell.right = new TimeBuffer(timestamp, value);
    this.expiries.add(timestamp + (isLeft ? this.leftLife : this.rightLife), cell);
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
