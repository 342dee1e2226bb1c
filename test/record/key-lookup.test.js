import { deepStrictEqual, strictEqual } from 'node:assert';
import { runInNewContext } from 'node:vm';
import test from 'ava';
import fc from 'fast-check';
import { keyId } from '../../dist/lib/record/key.js';
import { KeyLookup } from '../../dist/lib/record/key-lookup.js';
import { LONGEST_RUN } from '../../dist/lib/record/spelled-keys.js';
import { ABSENT } from '../../dist/lib/record/word-table.js';
import { range } from '../support/index.js';

/** Few letters and numbers, so that keys which pack nearly alike meet often. */
const letter = fc.constantFrom('\0', '\x01', 'a', 'ÿ', 'Ā', 'š');
const string = fc.oneof(
  fc.string({ unit: letter, maxLength: 2 }),
  fc
    .tuple(
      letter,
      fc.oneof(fc.integer({ min: 2, max: 14 }), fc.integer({ min: 122, max: 126 }), fc.integer({ min: 244, max: 252 })),
      letter,
    )
    .map(([first, count, last]) => first + '\0'.repeat(count) + last),
);
const number = fc.constantFrom(0, -0, 1, 2, 97, -1, 2 ** 31 - 1, -(2 ** 31), 2 ** 31, 2 ** 32 + 1, 0.5, NaN, Infinity);
const other = fc.constantFrom(true, false, 0n, 1n, new Date(0), new Date(1), {}, { a: 1 }, [[]], [[1], 1], [1, true]);
const part = fc.constantFrom(0, -0, 1, -1, 0.5, NaN, '', '1', 'a long string of text', 'š', 'a\x01');
const longTuple = fc
  .tuple(part, fc.integer({ min: 28, max: 32 }))
  .map(([first, count]) => [first, ...Array(count).fill(0)]);
const key = fc.oneof(string, number, other, fc.array(part, { maxLength: 4 }), longTuple);

function getAll(lookup, keys) {
  const entries = new Int32Array(keys.length);
  lookup.getAll(keys, keys.length, entries);
  return [...entries];
}

/** Enough long strings that a lookup moves them out of its `Map`. */
const crowd = range(4200).map((n) => `one of a crowd, number ${n}`);

function sharesEntries(t, inTheMiddle, numRuns) {
  const keys = fc.array(key, { maxLength: 75, size: 'max' });
  const property = fc.property(keys, keys, fc.array(key), (before, after, others) => {
    const added = [...before, ...inTheMiddle, ...after];
    const lookup = new KeyLookup();
    const model = new Map();
    const expected = (key) => model.get(keyId(key)) ?? ABSENT;
    for (const key of added) {
      strictEqual(lookup.get(key), expected(key));
      if (expected(key) === ABSENT) model.set(keyId(key), lookup.add(structuredClone(key), model.size));
    }
    const asked = [...others, ...before, ...inTheMiddle.slice(0, 50), ...after];
    deepStrictEqual(getAll(lookup, asked), asked.map(expected));
    strictEqual(lookup.size, model.size);
  });
  t.notThrows(() => fc.assert(property, { seed: 5, numRuns }));
}

test('keys share an entry exactly when they are equal by value', sharesEntries, [], 500);
test('and they still do among many long strings', sharesEntries, crowd, 40);

test("another realm's tuple is the same key", (t) => {
  const lookup = new KeyLookup();
  lookup.add(['a', 1], 7);
  t.is(lookup.get(runInNewContext("['a', 1]")), 7);
});

test('entries survive growth, up to the largest', (t) => {
  const keys = range(60_000).map(
    (n) => [n, `user-${n}`, `the user number ${n}`, [`shop ${n % 7}`, n >> 3, n % 11]][n % 4],
  );
  const entryOf = (index) => 2 ** 31 - 2 - index;
  const lookup = new KeyLookup();
  keys.forEach((key, index) => lookup.add(key, entryOf(index)));
  t.is(
    keys.findIndex((key, index) => lookup.get(key) !== entryOf(index)),
    -1,
  );
  t.deepEqual(getAll(lookup, keys.slice(0, LONGEST_RUN)), range(LONGEST_RUN).map(entryOf));
});

test('what cannot be a key is refused, whatever else has been seen', (t) => {
  class Pair extends Array {}
  const lookup = new KeyLookup();
  lookup.add([1, 2], 0);
  t.throws(() => lookup.get(null), { message: /key cannot be null/ });
  t.throws(() => lookup.get(['unseen', undefined]), { message: /key cannot contain undefined/ });
  t.throws(() => lookup.get(Pair.of(1, 2)), { message: /key cannot be a Pair/ });
});
