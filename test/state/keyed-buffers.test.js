import test from 'ava';
import fc from 'fast-check';
import { KeySpace } from '../../dist/lib/record/key-space.js';
import { KeyedBuffers } from '../../dist/lib/state/keyed-buffers.js';

const time = fc.integer({ min: -20, max: 20 });
const step = fc.tuple(fc.nat(9), fc.nat(2), time, time);

test('short lists and long buffers equal a sorted array, and hold just the keys that have values', (t) => {
  const property = fc.property(fc.array(step, { maxLength: 300, size: 'max' }), (steps) => {
    const keys = new KeySpace();
    const buffers = new KeyedBuffers(keys);
    const model = [[], [], []];
    steps.forEach(([action, name, from, to], value) => {
      const key = keys.acquire(name);
      if (action === 0) {
        buffers.dropThrough(key, from);
        model[name] = model[name].filter(([at]) => at > from);
      } else {
        buffers.insert(key, from, value);
        model[name] = [...model[name], [from, value]].sort(([a], [b]) => a - b);
      }
      const visited = [];
      buffers.visit(key, from, to, (...entry) => visited.push(entry));
      t.is(String(visited), String(model[name].filter(([at]) => at >= from && at <= to)));
      t.is(String(buffers.entries(key)), String(model[name]));
      keys.release(key);
      t.is(keys.size, model.filter((entries) => entries.length > 0).length);
    });
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});
