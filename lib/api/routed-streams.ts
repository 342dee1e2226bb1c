import type { Selections } from '../operators/split.js';
import type { GraphNode, Tap } from '../plan/graph.js';
import { requireName } from '../support/arguments.js';
import type { Builder } from './builder.js';
import { DataStream } from './data-stream.js';
import { OperatorStream } from './operator-stream.js';

const EVERYTHING = 'everything';

/** A stream whose records have names. Used as it is, it has them all. */
export class SplitStream<T> extends OperatorStream<T> {
  readonly #selections: Map<string, readonly string[] | undefined>;

  /** @internal */
  constructor(builder: Builder, node: GraphNode, selections: Selections) {
    super(builder, node, EVERYTHING);
    this.#selections = (selections as Map<string, readonly string[] | undefined>).set(EVERYTHING, undefined);
  }

  /** The records that have any of these names, once each. */
  select(...names: string[]): DataStream<T> {
    if (names.length === 0) throw new TypeError('select needs at least one name.');
    const tag = JSON.stringify(names.map((name) => requireName(name, 'A name to select')));
    this.#selections.set(tag, names);
    return this.builder.stream([{ node: this.node, tag }]);
  }
}

/** A broadcast stream with declared states, to connect another stream to. */
export class BroadcastStream<T> extends DataStream<T> {
  readonly states: readonly string[];

  /** @internal */
  constructor(builder: Builder, taps: readonly Tap[], states: readonly string[]) {
    super(builder, taps);
    this.states = states;
  }
}
