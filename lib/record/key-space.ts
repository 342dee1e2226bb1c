import { detachKey, type KeyId, keyId } from './key.js';

/**
 * A key as operators get it: a small number, by which state is found in arrays. With many keys the cost of a record
 * is mostly cache misses, and arrays by index touch a fraction of the memory that a map of objects does.
 */
export type KeyIndex = number;

/** On an input that is not keyed. */
export const NO_KEY: KeyIndex = -1;

/**
 * The keys of one subtask. An index stands for its key for as long as anything holds it: a channel's dictionary,
 * a state, a timer. After that it is given to another key.
 */
export class KeySpace {
  private readonly indexes = new Map<KeyId, KeyIndex>();
  private readonly values: unknown[] = [];
  private holds = new Int32Array(16);
  private readonly free: KeyIndex[] = [];

  /** Of the keys that are held. */
  get size(): number {
    return this.indexes.size;
  }

  /** The key's index, with one hold on it. */
  acquire(value: unknown): KeyIndex {
    let index = this.indexes.get(keyId(value));
    if (index === undefined) {
      index = this.free.pop() ?? this.values.length;
      this.indexes.set(keyId((this.values[index] = detachKey(value))), index);
      if (index === this.holds.length) this.holds = doubled(this.holds);
    }
    this.holds[index]++;
    return index;
  }

  hold(index: KeyIndex): void {
    this.holds[index]++;
  }

  release(index: KeyIndex): void {
    if (--this.holds[index] > 0) return;
    this.indexes.delete(keyId(this.values[index]));
    this.values[index] = undefined;
    this.free.push(index);
  }

  /** Owned by the engine: user code gets a copy. */
  valueAt(index: KeyIndex): unknown {
    return this.values[index];
  }
}

export function doubled<Numbers extends Int32Array | Float64Array>(array: Numbers): Numbers {
  const larger = new (array.constructor as new (length: number) => Numbers)(2 * array.length);
  larger.set(array);
  return larger;
}
