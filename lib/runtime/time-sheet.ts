import type { SubtaskRow } from '../channel/board.js';

/** How one subtask's time divides into working and being held up. */
export class TimeSheet {
  private busyMs = 0;
  private blockedMs = 0;
  private throttledSince: number | undefined;

  constructor(private readonly row: SubtaskRow) {}

  /** Whether the engine keeps it from reading. */
  get throttled(): boolean {
    return this.throttledSince !== undefined;
  }

  set throttled(throttled: boolean) {
    if (throttled === this.throttled) return;
    this.blockedMs += this.blockedNowMs();
    this.throttledSince = throttled ? performance.now() : undefined;
    this.row.throttled.set(Number(throttled));
  }

  worked(milliseconds: number): void {
    this.busyMs += milliseconds;
  }

  publish(): void {
    this.row.busyMs.set(this.busyMs);
    this.row.blockedMs.set(this.blockedMs + this.blockedNowMs());
  }

  private blockedNowMs(): number {
    return this.throttledSince === undefined ? 0 : performance.now() - this.throttledSince;
  }
}
