import type { GraphNode } from '../plan/graph.js';
import { type OutputTag, requireTag } from '../record/output-tag.js';
import type { Builder } from './builder.js';
import { DataStream } from './data-stream.js';

/** The output of one operator, through which that operator can be configured. */
export class OperatorStream<T> extends DataStream<T> {
  /** @internal */
  readonly node: GraphNode;

  /** @internal */
  constructor(builder: Builder, node: GraphNode, tag?: string) {
    super(builder, [{ node, tag }]);
    this.node = node;
  }

  /** For plans, metrics and errors. */
  name(name: string): this {
    this.node.setName(name);
    return this;
  }

  /** What its saved state is matched by, when a changed job is restored. */
  uid(uid: string): this {
    this.node.setUid(uid);
    return this;
  }

  setParallelism(parallelism: number): this {
    this.node.setParallelism(parallelism);
    return this;
  }

  /** Keeps it from being chained to the operator before it. */
  startNewChain(): this {
    this.node.chaining = 'head';
    return this;
  }

  /** Keeps it from being chained to any operator. */
  disableChaining(): this {
    this.node.chaining = 'never';
    return this;
  }

  /** Runs it, and what follows unless that says otherwise, on the threads of that group. */
  slotSharingGroup(group: string): this {
    this.node.setSlotSharingGroup(group);
    return this;
  }

  getSideOutput<S>(tag: OutputTag<S>): DataStream<S> {
    return this.builder.stream([{ node: this.node, tag: requireTag(tag, 'getSideOutput') }]);
  }
}
