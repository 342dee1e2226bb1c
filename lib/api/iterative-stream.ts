import type { GraphNode } from '../plan/graph.js';
import type { Builder } from './builder.js';
import type { DataStream } from './data-stream.js';
import { OperatorStream } from './operator-stream.js';

/** The head of a loop: its input, and all that is fed back. */
export class IterativeStream<T> extends OperatorStream<T> {
  /** @internal */
  constructor(builder: Builder, head: GraphNode) {
    super(builder, head);
    head.loopHead = true;
  }

  /** Feeds that stream back into the loop, and returns it. */
  closeWith(feedback: DataStream<T>): DataStream<T> {
    const taps = this.builder.tapsOf(feedback, "A loop's feedback");
    if (!taps.every(({ node }) => node.descendsFrom(this.node))) {
      throw new Error(
        'Feedback must be made from the loop that it closes. To add other records, union them before iterate().',
      );
    }
    this.node.inputs.push(...taps.map((tap) => ({ ...tap, input: 0, feedback: true })));
    return feedback;
  }
}
