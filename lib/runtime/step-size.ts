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
  private trial: { records: number; elapsedMs: number } | undefined = { records: 0, elapsedMs: 0 };

  /** `onCostly` is called once, if records turn out to take microseconds each. */
  constructor(private readonly onCostly: () => void) {}

  adapt(records: number, elapsedMs: number): void {
    this.judge(records, elapsedMs);
    if (elapsedMs > 2 * STEP_MS) this.limit = Math.ceil(this.limit / Math.min(8, elapsedMs / STEP_MS));
    else if (elapsedMs < STEP_MS / 2 && records >= this.limit) this.limit = Math.min(LARGEST_LIMIT, 2 * this.limit);
  }

  private judge(records: number, elapsedMs: number): void {
    const { trial } = this;
    if (trial === undefined) return;
    trial.records += records;
    trial.elapsedMs += elapsedMs;
    if (trial.elapsedMs < TRIAL_MS) return;
    this.trial = undefined;
    if (trial.elapsedMs > trial.records * COSTLY_RECORD_MS) this.onCostly();
  }
}
