/** Long enough to make the scheduler's cost vanish, short enough that ticks, barriers and cancels are seen soon. */
const STEP_MS = 2;
const FIRST_LIMIT = 4;
const LARGEST_LIMIT = 2048;

/** How many records a subtask takes in one step. */
export class StepSize {
  limit = FIRST_LIMIT;

  adapt(records: number, elapsedMs: number): void {
    if (elapsedMs > 2 * STEP_MS) this.limit = Math.ceil(this.limit / Math.min(8, elapsedMs / STEP_MS));
    else if (elapsedMs < STEP_MS / 2 && records >= this.limit) this.limit = Math.min(LARGEST_LIMIT, 2 * this.limit);
  }
}
