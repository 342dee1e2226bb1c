import fc from 'fast-check';
import { FrameKind } from '../../dist/lib/codec/frame.js';
import { FrameDecoder, FrameEncoder } from '../../dist/lib/codec/frame-codec.js';
import { Key, TRANSIENT } from '../../dist/lib/record/key.js';
import { assertSame, classes, shape, string, value } from '../record/values.js';

/** Gives a function that sends one batch through a channel's codec, checks what comes out, and gives its size. */
export function channel(keyCapacity = 1024) {
  const encoder = new FrameEncoder(classes, keyCapacity);
  const decoder = new FrameDecoder(classes);
  return ({ values, keys = [], timestamps = new Float64Array(values.length).fill(NaN), marks = [] }) => {
    const bytes = Buffer.from(encoder.encode({ kind: FrameKind.Batch, values, timestamps, keys, marks }));
    const batch = decoder.decode(bytes);
    const parts = (frame) => [
      Array.from(frame.values),
      frame.keys.map((key) => [key.id, key.value]),
      Array.from(frame.timestamps),
      Array.from(frame.marks),
    ];
    assertSame(parts(batch), parts({ values, keys, timestamps, marks }));
    return bytes.length;
  };
}

const batchesOf = (record) =>
  fc.array(fc.array(record, { maxLength: 20, size: 'max' }), { maxLength: 3, minLength: 1 });
const sendAll = (batches) => {
  const send = channel();
  for (const values of batches) send({ values });
};

const rarely = (odd, usual) => fc.oneof({ arbitrary: usual, weight: 15 }, { arbitrary: odd, weight: 1 });
const keyValue = fc.oneof(string, fc.integer(), fc.bigInt(), fc.boolean(), fc.tuple(string, fc.integer()));
const keyPool = fc.oneof(...[keyValue, string].map((key) => fc.array(key, { minLength: 1, maxLength: 12 })));
const time = fc.oneof(fc.integer(), fc.maxSafeInteger(), fc.constantFrom(NaN, Infinity, -Infinity, 0.5));

export const properties = {
  'batches of one shape': fc.property(shape.chain(batchesOf), sendAll),
  'batches of one shape with a stranger in them': fc.property(
    fc.tuple(shape, shape).chain(([usual, odd]) => batchesOf(rarely(fc.oneof(odd, value), usual))),
    sendAll,
  ),
  'mixed batches': fc.property(batchesOf(value), sendAll),
  'keys, through a dictionary that starts over': fc.property(
    keyPool,
    batchesOf(fc.nat()),
    fc.integer({ min: 1, max: 8 }),
    (pool, batches, capacity) => {
      const send = channel(capacity);
      const known = pool.map((key, at) => Object.assign(new Key(key), at % 4 === 3 && { wireIndex: TRANSIENT }));
      for (const picks of [...batches, ...batches]) {
        const keys = picks.map((pick) => known[pick % known.length]);
        send({ keys, values: keys.map((key, row) => ({ key: key.value, row })) });
      }
    },
  ),
  'timestamps and watermarks': fc.property(fc.array(time), fc.array(fc.tuple(time, time)), (times, watermarks) => {
    const marks = watermarks.flatMap((pair) => [times.length, ...pair]);
    channel()({ values: times, timestamps: Float64Array.from(times), marks });
  }),
};

export function check(property, numRuns) {
  fc.assert(property, { seed: 3, numRuns });
}
