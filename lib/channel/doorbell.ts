/**
 * The one word on which a thread sleeps. Whoever gives it something to do rings, after publishing the work.
 *
 * No wake-up is lost: the owner reads the count *before* it looks for work and sleeps only while the count is
 * unchanged, so a ring after that look either stops it from sleeping or wakes it.
 */
const RINGS = 0;
/** How many waits are under way. It spares a busy thread's ringers the system call. */
const SLEEPERS = 1;

export const DOORBELL_WORDS = 2;

export class Doorbell {
  private wakeSleeper: (() => void) | undefined;
  private listening = false;

  constructor(private readonly words: Int32Array) {}

  get count(): number {
    return Atomics.load(this.words, RINGS);
  }

  ring(): void {
    Atomics.add(this.words, RINGS, 1);
    if (Atomics.load(this.words, SLEEPERS) > 0) Atomics.notify(this.words, RINGS);
  }

  /** A ring from the owner's own thread, which needs no trip through the event loop. */
  ringFromInside(): void {
    Atomics.add(this.words, RINGS, 1);
    this.wakeSleeper?.();
  }

  /** Sleeps with the event loop running. Something else must keep that loop alive. */
  sleep(seen: number): Promise<void> | undefined {
    if (this.count !== seen) return undefined;
    // A wait cannot be withdrawn, so one that a ring from inside has outrun serves the next sleep.
    if (!this.listening) {
      Atomics.add(this.words, SLEEPERS, 1);
      const { async, value } = Atomics.waitAsync(this.words, RINGS, seen);
      if (!async) return void Atomics.sub(this.words, SLEEPERS, 1);
      this.listening = true;
      void value.then(() => {
        Atomics.sub(this.words, SLEEPERS, 1);
        this.listening = false;
        this.wakeSleeper?.();
      });
    }
    return new Promise((resolve) => (this.wakeSleeper = resolve));
  }

  /** Stops the whole thread, for a producer in mid-call. */
  block(seen: number, timeoutMs: number): void {
    Atomics.add(this.words, SLEEPERS, 1);
    Atomics.wait(this.words, RINGS, seen, timeoutMs);
    Atomics.sub(this.words, SLEEPERS, 1);
  }
}
