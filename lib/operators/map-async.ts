import { createCopy } from '../record/copy.js';
import { show } from '../support/describe.js';
import { Queue } from '../support/queue.js';
import { Signal } from '../time/timestamps.js';
import type { UserFunction } from './functions.js';
import type { Operator, OperatorContext, OperatorDefinition, OperatorState } from './operator.js';

export interface AsyncSettings {
  readonly ordered: boolean;
  readonly capacity: number;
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
  readonly segment: Segment;
  result: unknown;
  timer: NodeJS.Timeout | undefined;
}

/** Calls whose results may overtake each other, and what must follow them. In ordered mode, one call. */
interface Segment {
  unemitted: number;
  readonly answered: Queue<Call>;
  watermark: number | undefined;
  signal: Signal | undefined;
}

/** Node fires a longer timer at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

type SavedCall = [value: unknown, timestamp: number, sentUnder: number, follows: number];

class MapAsync implements Operator {
  readonly inputs = [(value: unknown, timestamp: number): void => this.accept(value, timestamp)];
  private readonly copy = createCopy();
  private readonly segments = new Queue<Segment>();
  private newest: Segment | undefined;
  private lastWatermark = -Infinity;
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
    // Taken over from other subtasks, they are in no order of time with each other or with what follows.
    const reordered = mine.length > 0 && restored?.rescaled;
    if (reordered) this.signal(Signal.PauseTime);
    for (const [value, timestamp, sentUnder, follows] of mine) {
      if (!reordered) this.watermark(follows);
      this.enqueue(value, timestamp, sentUnder);
    }
    if (reordered) this.signal(Signal.ReleaseTime);
  }

  watermark(time: number): void {
    if (time <= this.lastWatermark) return;
    this.lastWatermark = time;
    const { newest } = this;
    (newest !== undefined && newest.signal === undefined ? newest : this.addSegment()).watermark = time;
  }

  signal(signal: Signal): void {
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
      own: [...this.calls].map((call): SavedCall => [call.value, call.timestamp, call.sentUnder, call.follows]),
    };
  }

  close(): void {
    for (const { timer } of this.calls) clearTimeout(timer);
  }

  private accept(value: unknown, timestamp: number): void {
    this.enqueue(value, timestamp, this.context.sentUnder.watermark);
    this.startCalls();
  }

  private enqueue(value: unknown, timestamp: number, sentUnder: number): void {
    const { newest } = this;
    const joins = !this.settings.ordered && newest && newest.watermark === undefined && newest.signal === undefined;
    const segment = joins ? newest : this.addSegment();
    const follows = this.lastWatermark;
    const call: Call = { value, timestamp, sentUnder, follows, segment, result: undefined, timer: undefined };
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
      const answer = Promise.resolve(this.fn(this.copy(call.value)));
      const { timeoutMs } = this.settings;
      (timeoutMs === undefined ? answer : this.within(timeoutMs, answer, call)).then((result) => {
        clearTimeout(call.timer);
        call.result = result;
        call.segment.answered.push(call);
        this.context.wake();
      }, this.context.fail);
    }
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
    if (this.settings.onTimeout !== undefined) return this.settings.onTimeout(this.copy(call.value));
    throw new Error(
      `mapAsync timed out after ${timeoutMs} ms on the record ${show(call.value)}. Raise timeoutMs, or give onTimeout.`,
    );
  }
}

export function mapAsync(fn: UserFunction, settings: AsyncSettings): OperatorDefinition {
  return { kind: 'mapAsync', retimes: true, create: (context) => new MapAsync(fn, settings, context) };
}
