import { ColumnDecoder } from '../codec/column-decoder.js';
import { unpack } from '../codec/msgpack.js';
import type { ClassRegistry } from '../record/classes.js';
import { KeySet } from '../record/key-set.js';
import type { KeyIndex, KeySpace } from '../record/key-space.js';
import { type KeyGroups, type Piece, piecesOf } from './layer.js';
import type { Chunk } from './piece-packer.js';
import type { SavedSubtask } from './saved-state.js';

/** The keys that a restoring subtask owns. */
export interface Share {
  /** `null` under a strategy other than hashing. */
  readonly keyGroups: KeyGroups | null;
  owns(key: unknown): boolean;
}

function overlap(saved: KeyGroups | null, own: KeyGroups | null): 'none' | 'some' | 'all' {
  if (saved === null || own === null) return 'some';
  if (saved[1] < own[0] || saved[0] > own[1]) return 'none';
  return saved[0] >= own[0] && saved[1] <= own[1] ? 'all' : 'some';
}

/** Newest first. */
export function* allPieces({ keyed, keyGroups, layers }: SavedSubtask): Generator<Piece> {
  for (const bytes of keyed) yield { keyGroups, read: () => Buffer.from(bytes) };
  for (const layer of layers) yield* piecesOf(layer);
}

/** Gives the newest state of each key in the share, a piece at a time. Whoever keeps a key must hold it. */
export function* readKeyed(
  subtasks: readonly SavedSubtask[],
  share: Share,
  classes: ClassRegistry,
  space: KeySpace,
): Generator<[KeyIndex, unknown]> {
  const columns = new ColumnDecoder(classes);
  for (const subtask of subtasks) {
    if (overlap(subtask.keyGroups, share.keyGroups) === 'none') continue;
    // Held, so that an older layer finds the same index even for a key that was removed.
    const seen = new KeySet();
    const admit = (value: unknown): KeyIndex | undefined => {
      const key = space.acquire(value);
      if (seen.has(key)) return void space.release(key);
      seen.add(key);
      return key;
    };
    try {
      for (const piece of allPieces(subtask)) {
        const owned = overlap(piece.keyGroups, share.keyGroups);
        if (owned === 'none') continue;
        for (const chunk of unpack(piece.read()) as Chunk[]) {
          const [keys, states, removed = []] = chunk.map((column) => column && columns.decode(column)) as unknown[][];
          for (const value of removed) if (owned === 'all' || share.owns(value)) admit(value);
          for (let row = 0; row < keys.length; row++) {
            const key = owned === 'all' || share.owns(keys[row]) ? admit(keys[row]) : undefined;
            if (key !== undefined) yield [key, states[row]];
          }
        }
      }
    } finally {
      seen.forEach(0, Infinity, (key) => space.release(key));
    }
  }
}
