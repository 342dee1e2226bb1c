import { createCopy } from '../record/copy.js';
import { LONGEST_TIMER_MS } from '../support/arguments.js';
import { show } from '../support/describe.js';
import { toError } from '../support/errors.js';
import { Queue } from '../support/queue.js';
import { Signal } from '../time/timestamps.js';
import type { UserFunction } from './functions.js';
import type { Operator, OperatorContext, OperatorDefinition, OperatorState } from './operator.js';

export interface Retry {
  /** Beyond the first. */
  readonly attempts: number;
  readonly delayMs: number;
}

export interface AsyncSettings {
  readonly ordered: boolean;
  readonly capacity: number;
  readonly retry: Retry | undefined;
  readonly timeoutMs: number | undefined;
  readonly onTimeout: UserFunction | undefined;
}

interface Call {
  /** Untouched by the function, so that a restored job can call it again. */
  readonly value: unknown;
  readonly timestamp: number;
  readonly sentUnder: number;
  /** The last watermark before it. */
  readonly follows: number;
  /** The signal that held time when it came, if any. */
  readonly hold: Signal | undefined;
  readonly segment: Segment;
  result: unknown;
  timer: NodeJS.Timeout | undefined;
  retries: Retries | undefined;
}

/** Calls whose results may overtake each other, and what must follow them. In ordered mode, one call. */
interface Segment {
  unemitted: number;
  readonly answered: Queue<Call>;
  watermark: number | undefined;
  signal: Signal | undefined;
}

/** The attempts at one call. */
class Retries {
  lastError: unknown = undefined;
  private pause: NodeJS.Timeout | undefined = undefined;
  private abandoned = false;

  async run(attempt: () => unknown, { attempts, delayMs }: Retry): Promise<unknown> {
    for (let left = attempts; ; left--) {
      try {
        return await attempt();
      } catch (error) {
        if (left === 0 || this.abandoned) throw error;
        this.lastError = error;
      }
      await new Promise((resolve) => (this.pause = setTimeout(resolve, Math.min(delayMs, LONGEST_TIMER_MS))));
    }
  }

  abandon(): void {
    this.abandoned = true;
    clearTimeout(this.pause);
  }
}

type SavedCall = [value: unknown, timestamp: number, sentUnder: number, follows: number, hold: Signal | undefined];

class MapAsync implements Operator {
  readonly inputs = [(value: unknown, timestamp: number): void => this.accept(value, timestamp)];
  private readonly copy = createCopy();
  private readonly segments = new Queue<Segment>();
  private newest: Segment | undefined;
  private lastWatermark = -Infinity;
  private readonly holds: Signal[] = [];
  private readonly calls = new Set<Call>();
  private readonly unstarted = new Queue<Call>();

  constructor(
    private readonly fn: UserFunction,
    private readonly settings: AsyncSettings,
    private readonly context: OperatorContext,
  ) {
    const { restored, subtaskIndex, parallelism } = context;
    const saved = (restored?.subtasks ?? []) as SavedCall[][];
    const mine = saved.filter((_, subtask) => subtask % parallelism === subtaskIndex).flat();
    for (const [value, timestamp, sentUnder, follows, hold] of mine) {
      // Taken over from other subtasks, calls are in no order of time with each other or with what follows.
      this.holdBy(hold ?? (restored?.rescaled ? Signal.PauseTime : undefined));
      if (!restored?.rescaled) this.watermark(follows);
      this.enqueue(value, timestamp, sentUnder);
    }
    this.holdBy(undefined);
  }

  watermark(time: number): void {
    if (time <= this.lastWatermark) return;
    this.lastWatermark = time;
    const { newest } = this;
    (newest !== undefined && newest.signal === undefined ? newest : this.addSegment()).watermark = time;
  }

  signal(signal: Signal): void {
    if (signal === Signal.HoldTime || signal === Signal.PauseTime) this.holds.push(signal);
    if (signal === Signal.ReleaseTime) this.holds.pop();
    this.addSegment().signal = signal;
  }

  resume(): boolean {
    if (this.segments.length === 0 || this.context.congested()) return false;
    const { out, emitsUnder } = this.context;
    let progressed = false;
    for (let segment = this.segments.peek(); segment !== undefined; segment = this.segments.peek()) {
      while (segment.answered.length > 0) {
        const call = segment.answered.shift();
        this.calls.delete(call);
        segment.unemitted--;
        emitsUnder.watermark = call.sentUnder;
        out.emit(call.result, call.timestamp);
        progressed = true;
      }
      if (segment.unemitted > 0) break;
      if (this.segments.shift() === this.newest) this.newest = undefined;
      emitsUnder.watermark = -Infinity;
      if (segment.watermark !== undefined) out.watermark(segment.watermark);
      if (segment.signal !== undefined) out.signal(segment.signal);
      progressed = true;
    }
    this.startCalls();
    return progressed;
  }

  full(): boolean {
    return this.calls.size >= this.settings.capacity;
  }

  pending(): boolean {
    return this.segments.length > 0;
  }

  snapshot(): OperatorState {
    return {
      own: [...this.calls].map((call): SavedCall => [
        call.value,
        call.timestamp,
        call.sentUnder,
        call.follows,
        call.hold,
      ]),
    };
  }

  close(): void {
    for (const { timer, retries } of this.calls) {
      clearTimeout(timer);
      retries?.abandon();
    }
  }

  /** A restored source holds time again only once it reads, which is after the calls that were saved. */
  private holdBy(hold: Signal | undefined): void {
    if (hold === this.holds[0]) return;
    if (this.holds.length > 0) this.signal(Signal.ReleaseTime);
    if (hold !== undefined) this.signal(hold);
  }

  private accept(value: unknown, timestamp: number): void {
    this.enqueue(value, timestamp, this.context.sentUnder.watermark);
    this.startCalls();
  }

  private enqueue(value: unknown, timestamp: number, sentUnder: number): void {
    const { newest } = this;
    const joins = !this.settings.ordered && newest && newest.watermark === undefined && newest.signal === undefined;
    const segment = joins ? newest : this.addSegment();
    const [follows, hold] = [this.lastWatermark, this.holds[0]];
    const call: Call = {
      value,
      timestamp,
      sentUnder,
      follows,
      hold,
      segment,
      result: undefined,
      timer: undefined,
      retries: undefined,
    };
    segment.unemitted++;
    this.calls.add(call);
    this.unstarted.push(call);
  }

  private addSegment(): Segment {
    this.newest = { unemitted: 0, answered: new Queue(), watermark: undefined, signal: undefined };
    this.segments.push(this.newest);
    return this.newest;
  }

  private startCalls(): void {
    while (this.unstarted.length > 0 && this.calls.size - this.unstarted.length < this.settings.capacity) {
      const call = this.unstarted.shift();
      const { retry, timeoutMs } = this.settings;
      const answer = retry ? this.retrying(call, retry) : Promise.resolve(this.fn(this.copy(call.value)));
      (timeoutMs === undefined ? answer : this.within(timeoutMs, answer, call)).then((result) => {
        clearTimeout(call.timer);
        call.result = result;
        call.segment.answered.push(call);
        this.context.wake();
      }, this.context.fail);
    }
  }

  private retrying(call: Call, retry: Retry): Promise<unknown> {
    return (call.retries = new Retries()).run(() => this.fn(this.copy(call.value)), retry);
  }

  private async within(timeoutMs: number, answer: Promise<unknown>, call: Call): Promise<unknown> {
    const timedOut = Symbol();
    // An answer that was ready while the thread was busy gets its turn before the timeout counts.
    const timeout = new Promise(
      (resolve) =>
        (call.timer = setTimeout(() => setImmediate(resolve, timedOut), Math.min(timeoutMs, LONGEST_TIMER_MS))),
    );
    const result = await Promise.race([answer, timeout]);
    if (result !== timedOut) return result;
    call.retries?.abandon();
    if (this.settings.onTimeout !== undefined) return this.settings.onTimeout(this.copy(call.value));
    const cause = call.retries?.lastError;
    const failure = cause === undefined ? '' : ` Its last failure was: ${toError(cause).message}`;
    throw new Error(
      `mapAsync timed out after ${timeoutMs} ms on the record ${show(call.value)}. Raise timeoutMs, or give onTimeout.${failure}`,
    );
  }
}

export function mapAsync(fn: UserFunction, settings: AsyncSettings): OperatorDefinition {
  return {
    kind: 'mapAsync',
    retimes: true,
    reorders: !settings.ordered,
    create: (context) => new MapAsync(fn, settings, context),
  };
}
