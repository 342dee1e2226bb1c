/** Long enough to make the scheduler's cost vanish, short enough that ticks, barriers and cancels are seen soon. */
const STEP_MS = 8;
const FIRST_LIMIT = 4;
const LARGEST_LIMIT = 4096;

/** Judged by the fastest step in this long, so that neither unoptimised code nor a busy machine decides it. */
const TRIAL_MS = 150;
/** Where records are cheap, only a stage that gets few can be costly. Only a long run repays compiling its chain again. */
const LONG_TRIAL_MS = 3000;
const COSTLY_RECORD_MS = 0.0015;

/** How many records a subtask takes in one step. */
export class StepSize {
  limit = FIRST_LIMIT;
  private trial: { records: number; elapsedMs: number; fastestRecordMs: number } | undefined = {
    records: 0,
    elapsedMs: 0,
    fastestRecordMs: Infinity,
  };

  /** `onTried` is called once. For a stage with fewer records than `costlyBelow`, each has cost microseconds. */
  constructor(private readonly onTried: (costlyBelow: number) => void) {}

  adapt(records: number, elapsedMs: number): void {
    if (records > 0) this.judge(records, elapsedMs);
    if (elapsedMs > 2 * STEP_MS) this.limit = Math.ceil(this.limit / Math.min(8, elapsedMs / STEP_MS));
    else if (elapsedMs < STEP_MS / 2 && records >= this.limit) this.limit = Math.min(LARGEST_LIMIT, 2 * this.limit);
  }

  private judge(records: number, elapsedMs: number): void {
    const { trial } = this;
    if (trial === undefined) return;
    trial.records += records;
    trial.elapsedMs += elapsedMs;
    trial.fastestRecordMs = Math.min(trial.fastestRecordMs, elapsedMs / records);
    if (trial.elapsedMs < (trial.fastestRecordMs < COSTLY_RECORD_MS / 2 ? LONG_TRIAL_MS : TRIAL_MS)) return;
    this.trial = undefined;
    this.onTried((trial.records * trial.fastestRecordMs) / COSTLY_RECORD_MS);
  }
}
