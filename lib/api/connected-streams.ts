import { flatMap } from '../operators/flat-map.js';
import type { Collector, UserFunction } from '../operators/functions.js';
import { map } from '../operators/map.js';
import type { OperatorDefinition } from '../operators/operator.js';
import type {
  BroadcastContext,
  BroadcastProcessFunction,
  BroadcastReader,
  CoProcessFunction,
  KeyedBroadcastContext,
  KeyedContext,
  ProcessContext,
} from '../operators/process/types.js';
import { requireFunction } from '../support/arguments.js';
import type { DataStream } from './data-stream.js';
import type { KeyOf, KeySelector, Value } from './fields.js';
import type { OperatorStream } from './operator-stream.js';
import { processOperator } from './process-functions.js';
import type { BroadcastStream } from './routed-streams.js';
import { requireSameStrategy } from './routing.js';

type FlatMapper<T, R> = (value: T, out: Collector<R>) => (Iterable<R> & object) | void;

function both(first: unknown, second: unknown, what: string): UserFunction[] {
  return [first, second].map((fn) => requireFunction(fn, `Each input of a connected ${what}`) as UserFunction);
}

/** Two streams that go into one operator, with a function for each. There is no order between the two. */
export class ConnectedStreams<A, B, Context = ProcessContext> {
  readonly #first: DataStream<A>;
  readonly #second: DataStream<B>;

  /** @internal */
  constructor(first: DataStream<A>, second: DataStream<B>) {
    this.#first = first;
    this.#second = second;
  }

  keyBy<const Selector extends KeySelector<A>>(
    firstKey: Selector,
    secondKey: KeySelector<B>,
  ): ConnectedStreams<A, B, KeyedContext<KeyOf<A, Selector>>> {
    return new ConnectedStreams(this.#first.keyBy(firstKey), this.#second.keyBy(secondKey));
  }

  map<R1 extends Value, R2 extends Value>(first: (value: A) => R1, second: (value: B) => R2): OperatorStream<R1 | R2> {
    return this.#through(map(...both(first, second, 'map')));
  }

  flatMap<R1 extends Value, R2 extends Value = R1>(
    first: FlatMapper<A, R1>,
    second: FlatMapper<B, R2>,
  ): OperatorStream<R1 | R2> {
    return this.#through(flatMap(...both(first, second, 'flatMap')));
  }

  /** If both streams are keyed, the two functions share each key's state and timers. */
  process<R>(fn: CoProcessFunction<A, B, R, Context>): OperatorStream<R> {
    const keyed = this.#first.keyed && this.#second.keyed;
    if (keyed) requireSameStrategy(this.#first.taps, this.#second.taps);
    return this.#through(processOperator(fn, ['processElement1', 'processElement2'], { keyed }));
  }

  #through<R>(definition: OperatorDefinition): OperatorStream<R> {
    return this.#first.builder.operator(definition, this.#first.taps, this.#second.taps);
  }
}

type Reading<K> = ([K] extends [never] ? ProcessContext : KeyedContext<K>) & BroadcastReader;
type Broadcasting<K> = [K] extends [never] ? BroadcastContext : KeyedBroadcastContext<K>;

/** A stream, keyed by `K` unless that is `never`, and a broadcast stream whose state every subtask has a replica of. */
export class BroadcastConnectedStream<T, B, K> {
  readonly #stream: DataStream<T>;
  readonly #broadcast: BroadcastStream<B>;

  /** @internal */
  constructor(stream: DataStream<T>, broadcast: BroadcastStream<B>) {
    this.#stream = stream;
    this.#broadcast = broadcast;
  }

  process<R>(fn: BroadcastProcessFunction<T, B, R, Reading<K>, Broadcasting<K>>): OperatorStream<R> {
    const { builder, taps, keyed } = this.#stream;
    const settings = { keyed, broadcastStates: this.#broadcast.states };
    return builder.operator(
      processOperator(fn, ['processElement', 'processBroadcastElement'], settings),
      taps,
      this.#broadcast.taps,
    );
  }
}
