import { requireName } from '../support/arguments.js';

/** Names a side output. Tags compare by name. */
export class OutputTag<T = unknown> {
  /** Only carries the record type, for the compiler. */
  declare readonly recordType?: T;
  readonly name: string;

  constructor(name: string) {
    this.name = requireName(name, "An OutputTag's name");
  }
}
