import { isPromise } from '../support/promises.js';
import type { Stage } from './stage.js';

/** Reads a source, where other subtasks have an input gate. */
export class SourceInput {
  ended = false;
  private waiting = false;

  constructor(
    private readonly source: Stage,
    private readonly wake: () => void,
    private readonly fail: (error: unknown) => void,
  ) {}

  /** Says whether the source had anything. */
  pull(limit: number): boolean {
    if (this.waiting) return false;
    const result = this.source.callAsync((operator) => operator.read?.(limit));
    if (isPromise(result)) {
      this.waiting = true;
      result.then(() => {
        this.waiting = false;
        this.wake();
      }, this.fail);
    } else if (result === 'done') {
      this.ended = true;
      this.source.watermark(Infinity);
    }
    return result !== 'waiting';
  }
}
