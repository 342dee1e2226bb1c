import type { Key, KeyId } from '../record/key.js';

/** An operator's state for one key. */
export interface Cell {
  readonly key: Key;
  /** False once released: a `Key` may go on pointing at it. */
  live: boolean;
}

/** The cells of one subtask. A key that comes again from the same channel finds its cell without a lookup. */
export class KeyTable<State extends Cell> {
  private readonly cells = new Map<KeyId, State>();

  get size(): number {
    return this.cells.size;
  }

  find(key: Key): State | undefined {
    const cached = key.cell as State | undefined;
    if (cached !== undefined && cached.live) return cached;
    return (key.cell = this.cells.get(key.id));
  }

  add(cell: State): State {
    this.cells.set(cell.key.id, cell);
    return (cell.key.cell = cell);
  }

  release(cell: State): void {
    cell.live = false;
    cell.key.cell = undefined;
    this.cells.delete(cell.key.id);
  }

  values(): IterableIterator<State> {
    return this.cells.values();
  }

  /** The form in which keyed state is saved. */
  entries(describe: (cell: State) => unknown): { keys: unknown[]; values: unknown[] } {
    const cells = [...this.cells.values()];
    return { keys: cells.map((cell) => cell.key.value), values: cells.map(describe) };
  }
}
