/** What a subtask saves of its splits. */
export interface SavedSplits {
  /** Its splits before this one are read. */
  readonly next: number;
  /** How far it has got into `next`, and into later splits that an earlier run began. */
  readonly positions: readonly (readonly [split: number, position: number])[];
}

const FINISHED = Infinity;

/**
 * A parallel source's place in its input. Splits are dealt out in turn, split k to subtask k mod P, so that subtasks
 * move through event time together. After a restore at another parallelism they are dealt afresh, with what was read.
 */
export class SplitProgress {
  /** The split being read. */
  split: number;
  /** How much of it has been emitted, in whatever the source counts. The source advances it. */
  position = 0;
  private readonly begun = new Map<number, number>();

  constructor(
    private readonly splitCount: number,
    subtaskIndex: number,
    private readonly parallelism: number,
    saved: readonly SavedSplits[] = [],
  ) {
    const first = saved.length === 0 ? 0 : Math.min(...saved.map(({ next }) => next));
    this.split = first + ((((subtaskIndex - first) % parallelism) + parallelism) % parallelism);
    const last = Math.min(splitCount, Math.max(0, ...saved.map(({ next }) => next)));
    for (let split = this.split; split < last; split += parallelism) {
      if (split < saved[split % saved.length].next) this.begun.set(split, FINISHED);
    }
    for (const [split, position] of saved.flatMap(({ positions }) => positions)) {
      if (split % parallelism === subtaskIndex) this.begun.set(split, position);
    }
    this.enter();
  }

  get done(): boolean {
    return this.split >= this.splitCount;
  }

  /** The splits that this subtask has yet to finish, in order. */
  *remaining(): Generator<number> {
    for (let split = this.split; split < this.splitCount; split += this.parallelism) {
      if (this.begun.get(split) !== FINISHED) yield split;
    }
  }

  finishSplit(): void {
    this.split += this.parallelism;
    this.enter();
  }

  save(): SavedSplits {
    return { next: this.split, positions: [[this.split, this.position], ...this.begun] };
  }

  private enter(): void {
    for (; ; this.split += this.parallelism) {
      this.position = this.begun.get(this.split) ?? 0;
      this.begun.delete(this.split);
      if (this.position !== FINISHED) return;
    }
  }
}
