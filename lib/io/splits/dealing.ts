import type { ClassRegistry } from '../../record/classes.js';
import { isData } from '../../record/data.js';
import { show } from '../../support/describe.js';
import type { Split } from '../source.js';

export interface SavedSplit {
  readonly split: Split;
  readonly watermark: number;
}

/** What the caller's thread tells every subtask. */
export interface Listing {
  /** The one at index k goes to subtask k mod P. */
  readonly listed: readonly SavedSplit[];
  /** Saved, but no longer listed. They are kept, so that listing one again does not read it a second time. */
  readonly shelved: readonly SavedSplit[];
}

export function requireSplits(splits: readonly Split[], what: string, classes: ClassRegistry): readonly Split[] {
  if (!Array.isArray(splits)) throw new TypeError(`${what} must give an array of splits, but gave ${show(splits)}.`);
  const ids = new Set<string>();
  for (const split of splits) {
    if (typeof split?.id !== 'string') throw new TypeError(`${what} gave a split whose id is not a string.`);
    if (ids.has(split.id)) throw new TypeError(`${what} gave two splits with the id '${split.id}'.`);
    if (!('position' in split)) throw new TypeError(`${what} gave the split '${split.id}' no position to start from.`);
    // It is not shown, since what does not belong there is often a client, with its password.
    if (!isData(split, classes)) {
      throw new TypeError(
        `${what} gave the split '${split.id}', which holds a function, a promise or an instance of a class that is not ` +
          'registered. A split crosses threads and is saved, so it must be record data.',
      );
    }
    ids.add(split.id);
  }
  return splits;
}

export function mergeSaved(splits: readonly Split[], saved: readonly SavedSplit[]): Listing {
  const unlisted = new Map(saved.map((entry) => [entry.split.id, entry]));
  const listed = splits.map((split) => {
    const before = unlisted.get(split.id);
    unlisted.delete(split.id);
    return before
      ? { split: { ...split, position: before.split.position }, watermark: before.watermark }
      : { split, watermark: -Infinity };
  });
  return { listed, shelved: [...unlisted.values()] };
}

/** Subtasks agree on who takes a new split without a word between them. Ids that count up are dealt out in turn. */
export function ownerOfDiscovered(id: string, parallelism: number): number {
  const number = /\d{0,9}$/.exec(id)?.[0] ?? '';
  let hash = 0;
  for (let at = 0; at < id.length - number.length; at++) hash = (Math.imul(hash, 31) + id.charCodeAt(at)) >>> 0;
  return (hash + Number(number)) % parallelism;
}
