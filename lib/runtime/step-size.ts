/** Long enough to make the scheduler's cost vanish, short enough that ticks, barriers and cancels are seen soon. */
const STEP_MS = 8;
const FIRST_LIMIT = 4;
const LARGEST_LIMIT = 4096;

/** Judged over this long, so that the time before V8 has optimised the chain does not decide it. */
const TRIAL_MS = 150;
const COSTLY_RECORD_MS = 0.0015;

/** How many records a subtask takes in one step. */
export class StepSize {
  limit = FIRST_LIMIT;
  private busyMs = 0;

  /** `onTried` is called once, with how many records a stage may have had by then and still count as costly. */
  constructor(private readonly onTried: (mostRecords: number) => void) {}

  adapt(records: number, elapsedMs: number): void {
    if (this.busyMs < TRIAL_MS && (this.busyMs += elapsedMs) >= TRIAL_MS) this.onTried(this.busyMs / COSTLY_RECORD_MS);
    if (elapsedMs > 2 * STEP_MS) this.limit = Math.ceil(this.limit / Math.min(8, elapsedMs / STEP_MS));
    else if (elapsedMs < STEP_MS / 2 && records >= this.limit) this.limit = Math.min(LARGEST_LIMIT, 2 * this.limit);
  }
}
