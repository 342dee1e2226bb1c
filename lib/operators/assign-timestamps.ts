import { fusible } from '../codegen/fuse.js';
import { show } from '../support/describe.js';
import { isRunMark } from '../time/runs.js';
import { Signal } from '../time/timestamps.js';
import type { WatermarkSettings } from '../time/watermark-strategy.js';
import { restoredWatermark } from './event-time.js';
import type { UserFunction } from './functions.js';
import type { Emit, Input, Operator, OperatorContext, OperatorDefinition, OperatorState } from './operator.js';
import { QuietWatch } from './quiet-watch.js';

/** As seconds, these are the years 2001 to 2100; as milliseconds, a few weeks of 1970. */
const LIKELY_SECONDS = { from: 1e9, to: 4.1e9 };
const CLOCK_STEP_MS = 20;

/** Whole ones. `NaN` for what is no time. */
export function toMilliseconds(time: unknown): number {
  if (typeof time === 'number') return Math.floor(time);
  return time instanceof Date ? time.getTime() : typeof time === 'bigint' ? Number(time) : NaN;
}

export function toTimestamp(time: unknown, record: unknown): number {
  const milliseconds = toMilliseconds(time);
  if (Number.isSafeInteger(milliseconds)) return milliseconds;
  const advice = typeof time === 'string' ? ' Convert text with Number() or Date.parse().' : '';
  throw new TypeError(
    `A timestamp must be milliseconds or a Date, but the record ${show(record)} has ${show(time)}.${advice}`,
  );
}

const assigning = (assigner: Assigner, timeOf: UserFunction, emit: Emit): Input =>
  fusible(
    (value, previous) => {
      const timestamp = toTimestamp(timeOf(value, Number.isNaN(previous) ? undefined : previous), value);
      assigner.heard = true;
      const eventful = timestamp > assigner.uneventfulUpTo;
      if (eventful) assigner.notice(value, timestamp);
      emit(value, timestamp);
      if (eventful) assigner.advance();
    },
    (code, value, previous) => {
      const [self, timestamp] = [code.constant(assigner), code.variable('timestamp')];
      return `
        const time = ${code.constant(timeOf)}(${value}, ${previous} === ${previous} ? ${previous} : undefined);
        const ${timestamp} = Number.isSafeInteger(time) ? time : ${code.constant(toTimestamp)}(time, ${value});
        ${self}.heard = true;
        const eventful = ${timestamp} > ${self}.uneventfulUpTo;
        if (eventful) ${self}.notice(${value}, ${timestamp});
        ${code.call(emit, value, timestamp)}
        if (eventful) ${self}.advance();`;
    },
  );

export class Assigner implements Operator {
  readonly inputs: Input[];
  /** A record up to this time needs nothing but passing on. */
  uneventfulUpTo = -Infinity;
  /** Whether a record has come since the clock last looked. */
  heard = false;
  protected emitted = -Infinity;
  protected holds: number;
  private latest = -Infinity;
  private restoredWatermark = -Infinity;
  private idle = false;
  private largestLeap = 0;
  private readonly idleWatch: QuietWatch | undefined;
  private readonly clockWatch: QuietWatch | undefined;

  constructor(
    private readonly settings: WatermarkSettings<unknown>,
    protected readonly context: OperatorContext,
  ) {
    const timeOf = settings.assigner ?? ((_: unknown, previous: unknown): unknown => previous);
    this.inputs = [assigning(this, timeOf as UserFunction, context.out.emit)];
    // In batch mode time is held for good, so that no record is late.
    this.holds = context.mode === 'batch' ? 1 : 0;
    const watch = (quiet: number | undefined): QuietWatch | undefined =>
      quiet === undefined || context.mode === 'batch' ? undefined : new QuietWatch(quiet, context);
    this.idleWatch = watch(settings.idleAfter);
    this.clockWatch = watch(settings.followClockAfter);

    const saved = context.restored?.subtasks as number[] | undefined;
    if (saved === undefined) return;
    const watermark = restoredWatermark(context, saved);
    if (watermark === Infinity) return;
    this.restoredWatermark = watermark;
    // Time that follows the clock needs somewhere to start, even if no record ever comes again.
    this.latest = watermark + settings.delay + 1;
  }

  /** Before the record is given away. */
  notice(value: unknown, timestamp: number): void {
    if (this.idle) this.setIdle(false);
    if (timestamp > this.latest) {
      if (timestamp - this.latest > 2 * this.largestLeap) this.noteLeap(value, timestamp);
      this.latest = timestamp;
    }
    this.uneventfulUpTo = this.latest;
  }

  advance(): void {
    if (this.holds === 0) this.emit(this.latest - this.settings.delay - 1);
  }

  resume(): boolean {
    if (this.restoredWatermark <= this.emitted) return false;
    this.emit(this.restoredWatermark);
    return true;
  }

  /** It replaces the time of its input, all but the end. */
  watermark(time: number): void {
    if (time === Infinity) this.emit(time);
  }

  signal(signal: Signal): void {
    if (isRunMark(signal)) return this.context.out.signal(signal);
    if (signal === Signal.HoldTime || signal === Signal.PauseTime) this.holds++;
    if (signal !== Signal.ReleaseTime) return;
    this.holds--;
    this.latest = this.uneventfulUpTo = -Infinity;
  }

  onClock(now: number): void {
    if (this.emitted === Infinity) return;
    const { heard, idleWatch, clockWatch } = this;
    this.heard = false;
    const quietFor = clockWatch?.check(now, heard) ?? 0;
    if (quietFor > 0 && this.holds === 0) {
      this.emit(this.latest + quietFor - this.settings.delay - 1);
      this.context.wakeAt(now + CLOCK_STEP_MS);
    }
    // While event time follows the clock it holds nobody back, and being idle would stop it.
    const followsClock = clockWatch !== undefined && this.latest > -Infinity;
    if (idleWatch?.check(now, heard) && !followsClock) this.setIdle(true);
  }

  snapshot(): OperatorState {
    return { own: Math.max(this.emitted, this.restoredWatermark) };
  }

  protected setIdle(idle: boolean): void {
    if (idle === this.idle) return;
    this.idle = idle;
    this.uneventfulUpTo = -Infinity;
    this.context.out.signal(idle ? Signal.Idle : Signal.Active);
  }

  protected emit(watermark: number): void {
    if (watermark <= this.emitted) return;
    this.emitted = watermark;
    this.context.out.watermark(watermark);
  }

  /** A record far ahead of the rest makes them late, so a warning about late records names the largest leap. */
  private noteLeap(value: unknown, timestamp: number): void {
    const { name, notice } = this.context;
    const by = this.latest === -Infinity ? 0 : timestamp - this.latest;
    this.largestLeap = Math.max(this.largestLeap, by);
    notice({ kind: 'leap', by, timestamp, record: show(value) });
    if (by === 0 && timestamp >= LIKELY_SECONDS.from && timestamp < LIKELY_SECONDS.to) {
      const message = `'${name}' got the timestamp ${timestamp}, which looks like seconds. Times are milliseconds: multiply by 1000.`;
      notice({ kind: 'warning', code: 'MILLRACE_SECONDS', message });
    }
  }
}

export function assignTimestamps(settings: WatermarkSettings<unknown>): OperatorDefinition {
  return {
    kind: 'assignTimestamps',
    retimes: true,
    stateIsOptional: true,
    assignsTime: {
      group: settings.alignment?.group,
      maxDrift: settings.alignment?.maxDrift,
      // A generator may.
      followsClock: settings.followClockAfter !== undefined || settings.createGenerator !== undefined,
    },
    create: (context) => new Assigner(settings, context),
  };
}
