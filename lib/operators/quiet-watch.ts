import type { OperatorContext } from './operator.js';

/**
 * An input counts as quiet after this many checks in a row without a record. Checks, not elapsed time, are counted
 * because a subtask that was stalled makes only one, however long the stall: back-pressure is not quiet.
 */
const CHECKS = 5;

/** Tells when an operator's input has been quiet for a given time. */
export class QuietWatch {
  private readonly interval: number;
  private nextCheck: number;
  private quietChecks = 0;
  private quietSince: number;
  private heard = false;

  constructor(
    quietMs: number,
    private readonly context: OperatorContext,
  ) {
    this.interval = Math.ceil(quietMs / CHECKS);
    this.quietSince = context.now();
    context.wakeAt((this.nextCheck = this.quietSince + this.interval));
  }

  /** For how long it has been quiet; 0 if not yet for the given time. `heard` says that a record has come. */
  check(now: number, heard: boolean): number {
    this.heard ||= heard || this.context.throttled();
    if (now >= this.nextCheck) {
      this.quietChecks = this.heard ? 0 : this.quietChecks + 1;
      if (this.heard) this.quietSince = now;
      this.heard = false;
      this.nextCheck = now + this.interval;
    }
    this.context.wakeAt(this.nextCheck);
    return this.quietChecks >= CHECKS && !this.heard ? now - this.quietSince : 0;
  }
}
