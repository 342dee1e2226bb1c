import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import test from 'ava';
import fc from 'fast-check';
import { Doorbell, DOORBELL_WORDS } from '../../dist/lib/channel/doorbell.js';
import { Ring, RING_HEADER_BYTES } from '../../dist/lib/channel/ring.js';
import { consume } from './stress.js';

/** Where the two counters are, in words, by the layout that ring.ts states. */
const [WRITTEN, READ] = [0, 32];

/** A ring through which `bytes` have already gone. */
function ringAfter(bytes, capacity) {
  const memory = { buffer: new SharedArrayBuffer(RING_HEADER_BYTES + capacity), offset: 0, capacity };
  const counters = new Uint32Array(memory.buffer);
  counters[WRITTEN] = counters[READ] = bytes;
  return { memory, counters };
}

const bellWords = () => new Int32Array(new SharedArrayBuffer(DOORBELL_WORDS * 4));

test('a ring is a bounded queue of bytes, wherever its counters stand', (t) => {
  const starts = fc.constantFrom(0, 2 ** 31 - 100, 2 ** 32 - 100);
  const steps = fc.array(fc.oneof(fc.uint8Array({ maxLength: 90, size: 'max' }), fc.nat(90)), { size: 'medium' });
  const property = fc.property(starts, steps, (start, all) => {
    const ring = new Ring(ringAfter(start, 64).memory);
    const model = [];
    return all.every((step) => {
      if (typeof step !== 'number') {
        const fitting = step.subarray(0, 64 - model.length);
        model.push(...fitting);
        return ring.write(step, 0) === fitting.length && ring.used === model.length;
      }
      const target = Buffer.alloc(step);
      return String([...target.subarray(0, ring.read(target, 0))]) === String(model.splice(0, step));
    });
  });
  t.notThrows(() => fc.assert(property, { seed: 3 }));
});

for (const [name, wrap, capacity, frames] of [
  ['2³¹', 2 ** 31, 64, 3000],
  ['2³²', 2 ** 32, 64, 3000],
  ['2³²', 2 ** 32, 4096, 50_000],
]) {
  test.serial(`two threads take a ring of ${capacity} bytes past ${name}, and lose no byte or wake-up`, async (t) => {
    const start = wrap - frames * 70;
    const { memory, counters } = ringAfter(start, capacity);
    const workerData = { memory, bells: [bellWords(), bellWords()], frames };
    const producer = new Worker(new URL('producer.js', import.meta.url), { workerData });
    t.is(consume(workerData), 0);
    await once(producer, 'exit');
    t.is(counters[READ], counters[WRITTEN]);
    t.true(start + ((counters[READ] - start) >>> 0) > wrap);
  });
}

test('a doorbell that has rung since it was last seen does not sleep', (t) => {
  const doorbell = new Doorbell(bellWords());
  const seen = doorbell.count;
  doorbell.ring();
  t.is(doorbell.sleep(seen), undefined);
});

test('a ring from outside ends a sleep that follows one ended from inside', async (t) => {
  const words = bellWords();
  const doorbell = new Doorbell(words);
  for (const ring of [() => doorbell.ringFromInside(), () => new Doorbell(words).ring()]) {
    const sleeping = doorbell.sleep(doorbell.count);
    ring();
    t.is(await sleeping.then(() => 'woken'), 'woken');
  }
});
