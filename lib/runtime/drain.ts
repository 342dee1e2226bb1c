import type { Stage } from './stage.js';

/** Has the operators of a chain emit what waited for the end of input. In a loop that happens once a round. */
export class Drain {
  private drained: number;

  constructor(
    private readonly stages: readonly Stage[],
    due: boolean,
  ) {
    this.drained = due ? 0 : stages.length;
  }

  again(): void {
    this.drained = 0;
  }

  /** Drains stages in order, each once those before it have nothing pending. Says whether it drained any. */
  advance(): boolean {
    const { stages, drained: before } = this;
    while (
      this.drained < stages.length &&
      !stages.slice(0, this.drained + 1).some(({ operator }) => operator.pending?.())
    ) {
      stages[this.drained++].call((operator) => operator.drain?.());
    }
    return this.drained > before;
  }
}
