import type { Collector, UserFunction } from '../operators/functions.js';
import { intervalJoin, type IntervalJoinContext } from '../operators/interval-join.js';
import { type OutputTag, requireTag } from '../record/output-tag.js';
import { requireFunction, requireInteger } from '../support/arguments.js';
import type { DataStream } from './data-stream.js';
import type { OperatorStream } from './operator-stream.js';
import { requireSameStrategy } from './routing.js';

/** Two keyed streams on their way to an interval join. */
export class IntervalJoin<L, R, K> {
  readonly #left: DataStream<L>;
  readonly #right: DataStream<R>;

  /** @internal */
  constructor(left: DataStream<L>, right: DataStream<R>) {
    const rightTaps = left.builder.tapsOf(right, 'The argument of intervalJoin');
    if (!right.keyed) throw new Error('Both streams of an interval join need a key. Call keyBy on the other one too.');
    requireSameStrategy(left.taps, rightTaps);
    this.#left = left;
    this.#right = right;
  }

  /** Pairs records for which `left + lower <= right <= left + upper`, in event time. */
  between(lower: number, upper: number): BoundedIntervalJoin<L, R, K> {
    if (
      requireInteger(lower, 'The lower bound, in milliseconds,') >
      requireInteger(upper, 'The upper bound, in milliseconds,')
    ) {
      throw new RangeError(
        `The lower bound ${lower} is above the upper bound ${upper}. Swap them: between(${upper}, ${lower}).`,
      );
    }
    return new BoundedIntervalJoin(this.#left, this.#right, lower, upper);
  }
}

export class BoundedIntervalJoin<L, R, K> {
  readonly #inputs: readonly [DataStream<L>, DataStream<R>];
  readonly #bounds: readonly [number, number];
  readonly #lateTags: [string | undefined, string | undefined] = [undefined, undefined];
  #lowerExclusive = false;
  #upperExclusive = false;

  /** @internal */
  constructor(left: DataStream<L>, right: DataStream<R>, lower: number, upper: number) {
    this.#inputs = [left, right];
    this.#bounds = [lower, upper];
  }

  lowerBoundExclusive(yes: boolean = true): this {
    this.#lowerExclusive = yes;
    return this;
  }

  upperBoundExclusive(yes: boolean = true): this {
    this.#upperExclusive = yes;
    return this;
  }

  sideOutputLeftLateData(tag: OutputTag<L>): this {
    this.#lateTags[0] = requireTag(tag, 'sideOutputLeftLateData');
    return this;
  }

  sideOutputRightLateData(tag: OutputTag<R>): this {
    this.#lateTags[1] = requireTag(tag, 'sideOutputRightLateData');
    return this;
  }

  process<Out>(fn: (left: L, right: R, ctx: IntervalJoinContext<K>, out: Collector<Out>) => void): OperatorStream<Out> {
    const [left, right] = this.#inputs;
    const definition = intervalJoin({
      lower: this.#bounds[0] + (this.#lowerExclusive ? 1 : 0),
      upper: this.#bounds[1] - (this.#upperExclusive ? 1 : 0),
      lateTags: [...this.#lateTags],
      join: requireFunction(fn, 'process') as UserFunction,
    });
    return left.builder.operator(definition, left.taps, right.taps);
  }
}
