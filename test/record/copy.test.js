import test from 'ava';
import fc from 'fast-check';
import { copy, createCopy } from '../../dist/lib/record/copy.js';
import { walkData } from '../../dist/lib/record/data.js';
import { assertSame, classes, value } from './values.js';

function objectsIn(root) {
  const objects = new Set();
  walkData(root, classes, (object) => objects.add(object));
  return objects;
}

test('a copy equals its original and shares no object with it', (t) => {
  const property = fc.property(value, (original) => {
    const copied = copy(original);
    assertSame(copied, original);
    const originals = objectsIn(original);
    return [...objectsIn(copied)].every((object) => !originals.has(object));
  });
  t.notThrows(() => fc.assert(property, { seed: 3, numRuns: 1000 }));
});

test('a copy of bytes has memory of its own', (t) => {
  const original = { buffer: Buffer.from([1]), words: Int32Array.of(1), view: new DataView(Uint8Array.of(1).buffer) };
  const copied = copy(original);
  original.buffer[0] = original.words[0] = 2;
  original.view.setUint8(0, 2);
  t.deepEqual([copied.buffer[0], copied.words[0], copied.view.getUint8(0)], [1, 1, 1]);
});

test('a field named __proto__ stays a field', (t) => {
  const copied = copy(JSON.parse('{ "__proto__": { "admin": true } }'));
  t.deepEqual(Object.keys(copied), ['__proto__']);
  t.is(copied.admin, undefined);
});

test('an instance of a class that is not registered is refused by name', (t) => {
  t.throws(() => copy({ nested: [new URL('file:///')] }), { message: /cannot hold a URL.*registerClass\(URL\)/ });
});

test('a copier that has compiled one shape still copies every other', (t) => {
  const hot = createCopy();
  const usual = () => ({ id: 1, tags: ['a'], at: new Date(5) });
  for (let count = 0; count < 200; count++) hot(usual());
  const cyclic = usual();
  cyclic.tags = cyclic;
  const others = [
    { id: 1 },
    { ...usual(), extra: {} },
    { tags: [], id: 1, at: null },
    { ...usual(), id: new Set([1]) },
  ];
  for (const original of [usual(), cyclic, ...others]) {
    const copied = hot(original);
    t.deepEqual(copied, original);
    t.deepEqual(Object.keys(copied), Object.keys(original));
    for (const [name, field] of Object.entries(original)) if (field instanceof Object) t.not(copied[name], field);
  }
});
