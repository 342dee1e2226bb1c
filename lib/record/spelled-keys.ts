import { prototypeOf } from '../support/realm.js';
import { doubled } from './key-space.js';
import { ABSENT } from './word-table.js';

/**
 * A key is spelled as its hash, the number of words that follow, and those words: a tuple's length, unless it is a lone
 * string, and then for each part a head with its kind and length, and its content.
 */
const HASH = 0;
const LENGTH = 1;
const FIRST = 2;
const Kind = { Latin1: 0, Utf16: 1, Integer: 2, Float: 3, Tuple: 4 } as const;
const KIND_BITS = 3;
const MOST_WORDS = 64;

/** For a key that is too long to spell. */
export const UNSPELLED = -2;
/** The most keys that `getAll` takes. */
export const LONGEST_RUN = 1024;

export type FlatTuple = readonly (string | number)[];

export const isFlatTuple = (key: unknown): key is FlatTuple => {
  if (!Array.isArray(key) || (key.constructor !== Array && prototypeOf(key) !== Array.prototype)) return false;
  for (let index = 0; index < key.length; index++) {
    if (typeof key[index] !== 'string' && typeof key[index] !== 'number') return false;
  }
  return true;
};

const spelling = new Int32Array((FIRST + MOST_WORDS) * LONGEST_RUN);
const starts = new Int32Array(LONGEST_RUN);
const float = new Float64Array(1);
const floatWords = new Int32Array(float.buffer);
/** A random one for each half of each word, so that no input can be made to collide. */
const FACTORS = Int32Array.from({ length: 2 * MOST_WORDS }, () => Math.random() * 2 ** 32);

/** These give the position after what they wrote, or one beyond `limit`. */
const spellUtf16 = (text: string, from: number, limit: number): number => {
  const { length } = text;
  if (from + 1 + ((length + 1) >> 1) > limit) return limit + 1;
  let at = from;
  spelling[at++] = (length << KIND_BITS) | Kind.Utf16;
  for (let index = 0; index < length; index += 2)
    spelling[at++] = text.charCodeAt(index) | (index + 1 < length ? text.charCodeAt(index + 1) << 16 : 0);
  return at;
};

const spellString = (text: string, from: number, limit: number): number => {
  const { length } = text;
  if (from + 2 + (length >> 2) > limit) return limit + 1;
  let at = from;
  let word = 0;
  let seen = 0;
  spelling[at++] = (length << KIND_BITS) | Kind.Latin1;
  for (let index = 0; index < length; index++) {
    const unit = text.charCodeAt(index);
    seen |= unit;
    word = (word << 8) | unit;
    if ((index & 3) === 3) spelling[at++] = word;
  }
  if ((length & 3) !== 0) spelling[at++] = word;
  return seen > 0xff ? spellUtf16(text, from, limit) : at;
};

const spellNumber = (number: number, at: number, limit: number): number => {
  if (at + 3 > limit) return limit + 1;
  const whole = (number | 0) === number;
  spelling[at] = whole ? Kind.Integer : Kind.Float;
  if (whole) {
    spelling[at + 1] = number;
    return at + 2;
  }
  // NaN has many bit patterns, so it borrows that of 0, which is spelled as an integer.
  float[0] = number === number ? number : 0;
  spelling[at + 1] = floatWords[0];
  spelling[at + 2] = floatWords[1];
  return at + 3;
};

const spell = (key: string | FlatTuple, start: number): boolean => {
  const first = start + FIRST;
  const limit = first + MOST_WORDS;
  let end = first;
  if (typeof key === 'string') {
    end = spellString(key, first, limit);
  } else {
    spelling[end++] = (key.length << KIND_BITS) | Kind.Tuple;
    for (let index = 0; index < key.length; index++) {
      const part = key[index];
      end = typeof part === 'string' ? spellString(part, end, limit) : spellNumber(part, end, limit);
    }
  }
  if (end > limit) return false;
  let hash = 0;
  for (let at = first, factor = 0; at < end; at++, factor += 2)
    hash =
      (hash + Math.imul(spelling[at] & 0xffff, FACTORS[factor]) + Math.imul(spelling[at] >>> 16, FACTORS[factor + 1])) |
      0;
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  spelling[start + HASH] = hash ^ (hash >>> 15);
  spelling[start + LENGTH] = end - first;
  return true;
};

/**
 * A hash table from strings and flat tuples to integers, which keeps their characters in one array. A lookup is two cache
 * misses, and a run of lookups waits for them together; a large `Map` of strings takes about six, one after another.
 */
export class SpelledKeys {
  /** Written only so that the reads behind it are not optimised away. */
  prefetched = 0;
  private size = 0;
  /** Pairs of a hash and a position in `spellings`, which is 0 while the slot is empty. At most half are used. */
  private slots = new Int32Array(16);
  /** End to end, each with its entry in place of its hash. */
  private spellings = new Int32Array(16);
  private end = 1;

  /** The key's entry, `ABSENT` or `UNSPELLED`. */
  get(key: string | FlatTuple): number {
    return spell(key, 0) ? this.find(0) : UNSPELLED;
  }

  /** Like `get`, for the rows whose entry is `ABSENT`. */
  getAll(keys: readonly unknown[], count: number, entries: Int32Array): void {
    const { slots, spellings } = this;
    const mask = slots.length - 2;
    let spelled = 0;
    for (let row = 0, start = 0; row < count; row++) {
      if (entries[row] !== ABSENT) continue;
      if (spell(keys[row] as string | FlatTuple, start)) {
        starts[spelled++] = start;
        start += FIRST + spelling[start + LENGTH];
      } else {
        entries[row] = UNSPELLED;
      }
    }
    let read = 0;
    for (let at = 0; at < spelled; at++) read ^= slots[spelling[starts[at] + HASH] & mask];
    for (let at = 0; at < spelled; at++) read ^= spellings[slots[(spelling[starts[at] + HASH] & mask) + 1]];
    this.prefetched = read & 1;
    for (let row = 0, at = 0; row < count; row++) if (entries[row] === ABSENT) entries[row] = this.find(starts[at++]);
  }

  /** For a key that it does not have. Says whether it could spell it. */
  add(key: string | FlatTuple, entry: number): boolean {
    if (!spell(key, 0)) return false;
    const length = FIRST + spelling[LENGTH];
    while (this.end + length > this.spellings.length) this.spellings = doubled(this.spellings);
    if (4 * ++this.size > this.slots.length) this.grow();
    const { spellings, end } = this;
    spellings[end + HASH] = entry;
    for (let at = LENGTH; at < length; at++) spellings[end + at] = spelling[at];
    this.put(spelling[HASH], end);
    this.end += length;
    return true;
  }

  private find(start: number): number {
    const { slots, spellings } = this;
    const mask = slots.length - 2;
    const hash = spelling[start + HASH];
    const length = FIRST + spelling[start + LENGTH];
    for (let slot = hash & mask; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] !== hash) continue;
      const position = slots[slot + 1];
      let at = LENGTH;
      while (at < length && spellings[position + at] === spelling[start + at]) at++;
      if (at === length) return spellings[position + HASH];
    }
    return ABSENT;
  }

  private put(hash: number, position: number): void {
    const { slots } = this;
    const mask = slots.length - 2;
    let slot = hash & mask;
    while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
    slots[slot] = hash;
    slots[slot + 1] = position;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    for (let slot = 0; slot < old.length; slot += 2) if (old[slot + 1] !== 0) this.put(old[slot], old[slot + 1]);
  }
}
