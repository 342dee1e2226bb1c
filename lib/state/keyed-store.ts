import type { Key } from '../record/key.js';
import type { Place } from './handles.js';
import { type Cell, KeyTable } from './key-table.js';

export class StateCell implements Cell {
  live = true;
  /** States that hold something, plus timers. At 0 the cell is released. */
  uses = 0;
  /** Most functions have one state, which is then a single load away. */
  first: unknown = undefined;
  others: unknown[] | undefined = undefined;

  constructor(readonly key: Key) {}

  read(index: number): unknown {
    return index === 0 ? this.first : this.others?.[index - 1];
  }
}

/** The states of every key of one subtask, by number, with a cursor on the current key. */
export class KeyedStore {
  readonly table = new KeyTable<StateCell>();
  key: Key | undefined = undefined;
  cell: StateCell | undefined = undefined;

  enter(key: Key): void {
    this.key = key;
    this.cell = this.table.find(key);
  }

  /** Releases the current key's cell if nothing is left in it. */
  leave(): void {
    const { cell } = this;
    if (cell !== undefined && cell.uses === 0) this.table.release(cell);
    this.key = this.cell = undefined;
  }

  requireKey(): Key {
    if (this.key !== undefined) return this.key;
    throw new Error(
      'There is no current key here. Keyed state and timers can be used while a keyed record or a timer is processed.',
    );
  }

  ensureCell(): StateCell {
    return this.cell ?? (this.cell = this.table.add(new StateCell(this.requireKey())));
  }

  read(index: number): unknown {
    return this.cell === undefined ? void this.requireKey() : this.cell.read(index);
  }

  write(index: number, contents: unknown): void {
    const cell = this.ensureCell();
    if (cell.read(index) === undefined) cell.uses++;
    if (contents === undefined) cell.uses--;
    if (index === 0) cell.first = contents;
    else (cell.others ??= [])[index - 1] = contents;
  }
}

/** One state, of whichever key is current. */
export class KeyedPlace implements Place {
  constructor(
    private readonly store: KeyedStore,
    private readonly index: number,
  ) {}

  read(): unknown {
    return this.store.read(this.index);
  }

  write(contents: unknown): void {
    this.store.write(this.index, contents);
  }
}
