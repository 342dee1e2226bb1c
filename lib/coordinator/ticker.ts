import type { Board } from '../channel/board.js';

const TICK_MS = 10;
const LONGEST_DOZE_MS = 200;

/** Ticks for as long as the run's threads do anything, and dozes while they all sleep: ticks are all an idle job costs. */
export class Ticker {
  private timer: NodeJS.Timeout | undefined;
  private stirsSeen = -1;
  private stopped = false;

  /** `dueEveryMs` is how often `onTick` has work of its own. */
  constructor(
    private readonly board: Board,
    private readonly dueEveryMs: number,
    private readonly onTick: () => void,
  ) {
    this.tickIn(TICK_MS);
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
    // Ends the wait of a doze.
    this.board.job.stirring.ring();
  }

  private tickIn(milliseconds: number): void {
    clearTimeout(this.timer);
    if (!this.stopped) this.timer = setTimeout(() => this.tick(), milliseconds);
  }

  private tick(): void {
    const { job, threads } = this.board;
    // Judged before the tick, which then sees all that the threads did before they slept.
    const stirs = job.stirring.count;
    const quiet = stirs === this.stirsSeen && threads.every(({ awakeAt }) => awakeAt.get() === 0);
    this.stirsSeen = stirs;
    this.onTick();

    const dozing = quiet ? job.stirring.sleep(stirs) : undefined;
    if (dozing === undefined) return this.tickIn(TICK_MS);
    const untilTimer = Math.min(...threads.map(({ wakeAt }) => wakeAt.get() || Infinity)) - Date.now();
    this.tickIn(Math.max(TICK_MS, Math.min(LONGEST_DOZE_MS, untilTimer, this.dueEveryMs / 4)));
    void dozing.then(() => this.tickIn(TICK_MS));
  }
}
