import { requireName } from '../support/arguments.js';
import { show } from '../support/describe.js';

/** Names a side output. Tags compare by name. */
export class OutputTag<T = unknown> {
  /** Only carries the record type, for the compiler. */
  declare readonly recordType?: T;
  readonly name: string;

  constructor(name: string) {
    this.name = requireName(name, "An OutputTag's name");
  }
}

/** Gives the tag's name. */
export function requireTag(tag: OutputTag<unknown>, what: string): string {
  if (typeof tag?.name === 'string' && typeof tag === 'object') return tag.name;
  throw new TypeError(`${what} needs a tag made with new OutputTag(name), but got ${show(tag)}.`);
}
