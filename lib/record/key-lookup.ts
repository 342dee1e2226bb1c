import { type KeyId, keyId } from './key.js';
import { type FlatTuple, isFlatTuple, LONGEST_RUN, SpelledKeys, UNSPELLED } from './spelled-keys.js';
import { ABSENT, WordTable } from './word-table.js';

/**
 * The usual keys fit in three words, and are then found without a `Map`: that would hash each new string in C++, and follow
 * a chain of cache misses. The top byte of the third word says what the words are.
 *
 *     top byte  key                               the other bytes
 *     0 to 11   a Latin-1 string of that length   its characters
 *     12        a 32-bit integer                  itself
 */
const LONGEST_STRING = 11;
const INTEGER = 12 << 24;
/** In place of a third word, for a key that does not fit. */
const UNPACKED = -1;
/** A `Map` of fewer stays in the processor's cache, and then finds a string that it has met before sooner than we can read it. */
const MANY_STRINGS = 4096;

const WORDS = 3;
const words = new Int32Array(WORDS * LONGEST_RUN);

const packString = (key: string, at: number): void => {
  const { length } = key;
  words[at + 2] = UNPACKED;
  if (length > LONGEST_STRING) return;
  let a = 0;
  let b = 0;
  let c = 0;
  let seen = 0;
  for (let index = 0; index < length; index++) {
    const unit = key.charCodeAt(index);
    seen |= unit;
    c = (c << 8) | (b >>> 24);
    b = (b << 8) | (a >>> 24);
    a = (a << 8) | unit;
  }
  words[at] = a;
  words[at + 1] = b;
  if (seen <= 0xff) words[at + 2] = c | (length << 24);
};

const pack = (key: unknown, at: number): void => {
  if (typeof key === 'string') return packString(key, at);
  const whole = typeof key === 'number' && (key | 0) === key;
  words[at] = whole ? key : 0;
  words[at + 1] = 0;
  words[at + 2] = whole ? INTEGER : UNPACKED;
};

/** A map from keys, compared by value, to integers. It throws on what cannot be a key. */
export class KeyLookup {
  size = 0;
  /** Written only so that the reads behind it are not optimised away. */
  prefetched = 0;
  private readonly table: WordTable;
  /** Flat tuples, and the strings that do not fit in `table` once they are many. */
  private spelled: SpelledKeys | undefined = undefined;
  private spellsStrings = false;
  private others: Map<KeyId, number> | undefined = undefined;

  /** `expected` is a guess at how many keys it will get. */
  constructor(expected: number = 0) {
    this.table = new WordTable(expected);
  }

  /** The key's entry, or `ABSENT`. */
  get(key: unknown): number {
    return typeof key === 'number' && (key | 0) === key ? this.table.get(key | 0, 0, INTEGER) : this.getAny(key);
  }

  /** Like `get` for each key, but in passes, so that each pass waits for many cache misses at once. */
  getAll(keys: readonly unknown[], count: number, entries: Int32Array): void {
    const { table, spelled } = this;
    let read = 0;
    for (let row = 0; row < count; row++) read += touch(keys[row]);
    for (let row = 0; row < count; row++) pack(keys[row], WORDS * row);
    if (spelled !== undefined) {
      for (let row = 0; row < count; row++)
        entries[row] = words[WORDS * row + 2] === UNPACKED && this.spells(keys[row]) ? ABSENT : UNSPELLED;
      spelled.getAll(keys, count, entries);
    }
    for (let at = 0; at < WORDS * count; at += WORDS) read ^= table.prefetch(words[at], words[at + 1], words[at + 2]);
    this.prefetched = read & 1;
    for (let row = 0, at = 0; row < count; row++, at += WORDS) {
      if (words[at + 2] !== UNPACKED) entries[row] = table.get(words[at], words[at + 1], words[at + 2]);
      else if (spelled === undefined || entries[row] === UNSPELLED) entries[row] = this.getOther(keys[row]);
    }
  }

  /** For a key that it does not have, and that it may keep. Returns the entry. */
  add(key: unknown, entry: number): number {
    pack(key, 0);
    if (words[2] !== UNPACKED) {
      this.table.add(words[0], words[1], words[2], entry);
    } else if (!this.spells(key) || !(this.spelled ??= new SpelledKeys()).add(key, entry)) {
      const others = (this.others ??= new Map<KeyId, number>()).set(keyId(key), entry);
      if (others.size === MANY_STRINGS && !this.spellsStrings) this.spellStrings(others);
    }
    this.size++;
    return entry;
  }

  /** A string that starts with a NUL is not its own id, and stays in `others`. */
  private spells(key: unknown): key is string | FlatTuple {
    return typeof key === 'string' ? this.spellsStrings && key.charCodeAt(0) !== 0 : isFlatTuple(key);
  }

  private spellStrings(others: Map<KeyId, number>): void {
    const spelled = (this.spelled ??= new SpelledKeys());
    this.spellsStrings = true;
    for (const [id, entry] of others) if (this.spells(id) && spelled.add(id, entry)) others.delete(id);
  }

  private getAny(key: unknown): number {
    pack(key, 0);
    if (words[2] !== UNPACKED) return this.table.get(words[0], words[1], words[2]);
    const entry = this.spelled !== undefined && this.spells(key) ? this.spelled.get(key) : UNSPELLED;
    return entry === UNSPELLED ? this.getOther(key) : entry;
  }

  private getOther(key: unknown): number {
    const id = keyId(key);
    return this.others?.get(id) ?? ABSENT;
  }
}

/** Reads the start of each string in a key. */
function touch(key: unknown): number {
  if (!Array.isArray(key)) return Number(typeof key === 'string');
  let strings = 0;
  for (let index = 0; index < key.length; index++) strings += Number(typeof key[index] === 'string');
  return strings;
}
