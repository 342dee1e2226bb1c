import { transactionalId } from './transactions.js';

/**
 * Claiming an id aborts its transaction, and a machine that was given up for lost may yet claim its own. So the next
 * attempts on a cluster have other ids.
 */
const IDS_AN_ATTEMPT = 1000;
const ATTEMPTS_APART = 32;

/**
 * One subtask's transactional ids. They are used again, since brokers remember each for a week. But a checkpoint that
 * lists an id may be restored, and its commit repeated, until one that was taken after that commit is durable.
 */
export class IdPool {
  private readonly taken: Set<string>;
  private committed: string[];
  /** For each prepared transaction, the ids that its checkpoint no longer lists. */
  private readonly unlisted: string[][] = [];

  constructor(
    private readonly prefix: string,
    private readonly subtask: number,
    private readonly attempt: number,
    restored: readonly string[],
  ) {
    this.taken = new Set(restored);
    this.committed = [...restored];
  }

  take(): string {
    for (let number = (this.attempt % ATTEMPTS_APART) * IDS_AN_ATTEMPT; ; number++) {
      const id = transactionalId(this.prefix, this.subtask, number);
      if (this.taken.has(id)) continue;
      this.taken.add(id);
      return id;
    }
  }

  /** For each `prepareCommit`, an empty one too. */
  prepared(): void {
    this.unlisted.push(this.committed);
    this.committed = [];
  }

  /** For each `commit`, in the same order. */
  durable(id: string | undefined): void {
    for (const free of this.unlisted.shift() ?? []) this.taken.delete(free);
    if (id !== undefined) this.committed.push(id);
  }
}
