import { fusible } from '../support/fuse.js';
import { Queue } from '../support/queue.js';
import type { Input, Operator, OperatorContext } from './operator.js';

/**
 * Lets an operator stop partway through one record. The rest of the batch is already on its way down the chain,
 * so records, watermarks and signals queue here, in order, until it goes on. Its definition must say `retimes`.
 */
export class Backlog {
  /** Whether anything new must queue. */
  active = false;
  private readonly queue = new Queue<() => void>();
  private unfinished: (() => boolean) | undefined;

  constructor(private readonly context: OperatorContext) {}

  /** `goOn` is called until it says that the record is dealt with. */
  stopAt(goOn: () => boolean): void {
    this.unfinished = goOn;
    this.active = true;
  }

  defer(input: Input, ...record: Parameters<Input>): void {
    const { sentUnder, emitsUnder } = this.context;
    const { watermark } = sentUnder;
    this.queue.push(() => {
      emitsUnder.watermark = watermark;
      input(...record);
    });
  }

  operator(inputs: readonly Input[], canGoOn: () => boolean): Operator {
    const { out, emitsUnder } = this.context;
    const inOrder = (event: () => void): void => (this.active ? this.queue.push(event) : event());
    const active = (): boolean => this.active;
    return {
      inputs: inputs.map((input) => queueing(this, input, this.context)),
      watermark: (time) =>
        inOrder(() => {
          emitsUnder.watermark = -Infinity;
          out.watermark(time);
        }),
      signal: (signal) => inOrder(() => out.signal(signal)),
      resume: () => this.active && canGoOn() && this.resume(),
      full: active,
      pending: active,
      unsettled: active,
    };
  }

  private resume(): true {
    if (this.unfinished?.() === false) return true;
    this.unfinished = undefined;
    while (this.unfinished === undefined && this.queue.length > 0) this.queue.shift()();
    this.active = this.unfinished !== undefined;
    return true;
  }
}

const queueing = (backlog: Backlog, input: Input, { sentUnder, emitsUnder }: OperatorContext): Input =>
  fusible(
    (value, timestamp, key) => {
      if (backlog.active) return backlog.defer(input, value, timestamp, key);
      emitsUnder.watermark = sentUnder.watermark;
      input(value, timestamp, key);
    },
    (code, ...record) => `
      if (${code.constant(backlog)}.active) {
        ${code.constant(backlog)}.defer(${code.constant(input)}, ${record.join(', ')});
      } else {
        ${code.constant(emitsUnder)}.watermark = ${code.constant(sentUnder)}.watermark;
        ${code.call(input, ...record)}
      }`,
  );
