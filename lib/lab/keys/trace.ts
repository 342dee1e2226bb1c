import { pickAt } from '../../partition/mix.js';
import { type KeyId, keyId } from '../../record/key.js';
import { MOST_KEYS, refuseMoreThan } from './limits.js';
import type { KeyChunk } from './recorder.js';

/** The key of every record of an input. Threads share the arrays of numbers. */
export interface Trace {
  /** Each once, in the order in which they first appear. */
  readonly keys: readonly unknown[];
  /** How many records have each. */
  readonly counts: Uint32Array;
  /** For each record, the place of its key. */
  readonly indexes: Uint32Array;
  /** Split k is the records from `splitStarts[k]` up to `splitStarts[k + 1]`. */
  readonly splitStarts: readonly number[];
}

function sharedNumbers(length: number): Uint32Array {
  return new Uint32Array(new SharedArrayBuffer(length * Uint32Array.BYTES_PER_ELEMENT));
}

/** The result does not depend on how many subtasks made the chunks, nor on how theirs were interleaved. */
export function assembleTrace(chunks: readonly KeyChunk[]): Trace {
  const keys: unknown[] = [];
  const places = new Map<KeyId, number>();
  const placeOf = (key: unknown): number => {
    const id = keyId(key);
    if (!places.has(id)) places.set(id, keys.push(key) - 1);
    if (keys.length > MOST_KEYS) refuseMoreThan(MOST_KEYS, 'distinct keys');
    return places.get(id) as number;
  };
  const indexes = sharedNumbers(chunks.reduce((records, chunk) => records + chunk.indexes.length, 0));
  const translations: number[][] = [];
  const splitStarts: number[] = [];
  let record = 0;
  for (const chunk of chunks.toSorted((a, b) => a.split - b.split)) {
    while (splitStarts.length <= chunk.split) splitStarts.push(record);
    const translation = (translations[chunk.subtask] ??= []);
    for (const key of chunk.newKeys) translation.push(placeOf(key));
    for (let index = 0; index < chunk.indexes.length; index++) indexes[record++] = translation[chunk.indexes[index]];
  }
  const counts = sharedNumbers(keys.length);
  for (let index = 0; index < indexes.length; index++) counts[indexes[index]]++;
  return { keys, counts, indexes, splitStarts: [...splitStarts, record] };
}

/** The places of the keys with the most records, hottest first. */
export function hottestOf({ counts }: Trace, most: number): number[] {
  const hottest: number[] = [];
  counts.forEach((count, place) => {
    if (hottest.length === most && count <= counts[hottest[most - 1]]) return;
    hottest.splice(hottest.findLastIndex((other) => counts[other] >= count) + 1, 0, place);
    hottest.splice(most);
  });
  return hottest;
}

/** The keys of `size` records, in their order: one at random from each equal stretch, so that no rhythm is missed. */
export function sampleOf({ keys, indexes }: Trace, size: number): unknown[] {
  const { length } = indexes;
  const recordAt = (stretch: number): number => Math.floor((stretch * length + pickAt(0, stretch, length)) / size);
  return Array.from({ length: length === 0 ? 0 : size }, (_, stretch) => keys[indexes[recordAt(stretch)]]);
}
