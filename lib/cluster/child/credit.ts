/** A receiver renews a channel's credit when half is used. These are the times between that it aims at. */
const SHORTEST_MS = 200;
const LONGEST_MS = 1000;
/** Of one channel's credit, and of all that come from one exchange, as multiples of the first. */
const MOST_GROWTH = 32;
const MOST_GROWTH_IN_ALL = 256;

/**
 * The receiver's account of one channel on an ordered exchange. Flink delivers frames as they come, while the receiver
 * must wait for the one with the earliest run. So it accepts them all, and limits what each sender may send instead.
 * The limit follows the pace of reading: large enough to cover a note's way, and small enough not to delay a barrier.
 */
export class Credit {
  private size: number;
  private readonly largest: number;
  private used = 0;
  private usedAtRenewal = 0;
  private renewedAt = performance.now();

  /** Both sides begin with `first`. `grant` is given the new total. */
  constructor(
    private readonly first: number,
    senders: number,
    private readonly grant: (weight: number) => void,
  ) {
    this.size = first;
    this.largest = first * Math.max(1, Math.min(MOST_GROWTH, MOST_GROWTH_IN_ALL / senders));
  }

  use(weight: number): void {
    if ((this.used += weight) - this.usedAtRenewal < this.size / 2) return;
    const now = performance.now();
    if (now - this.renewedAt < SHORTEST_MS) this.size = Math.min(this.largest, 4 * this.size);
    else if (now - this.renewedAt > LONGEST_MS) this.size = Math.max(this.first, this.size / 2);
    this.renewedAt = now;
    this.usedAtRenewal = this.used;
    this.grant(this.used + this.size);
  }
}
