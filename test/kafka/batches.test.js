import { deepStrictEqual } from 'node:assert';
import test from 'ava';
import fc from 'fast-check';
import { JsonValues } from '../../dist/lib/io/kafka/read/json-values.js';
import { BatchBuilder } from '../../dist/lib/io/kafka/wire/batch-builder.js';
import { At, Attribute } from '../../dist/lib/io/kafka/wire/batch-layout.js';
import { readMessages } from '../../dist/lib/io/kafka/wire/batch-reader.js';
import { loadClient } from '../../dist/lib/io/kafka/wire/client.js';
import { unpack } from '../../dist/lib/io/kafka/wire/codecs.js';
import { IdPool } from '../../dist/lib/io/kafka/write/id-pool.js';
import { partitionOf } from '../../dist/lib/io/kafka/write/partitioner.js';
import { hasPrefix } from '../../dist/lib/io/kafka/write/transactions.js';

const client = await loadClient();
const text = (bytes) => bytes && String(bytes);

function builderOf(messages) {
  const builder = new BatchBuilder();
  for (const { key = null, value, headers = {}, timestamp = 0 } of messages)
    builder.add(key, value, Object.entries(headers), timestamp, Infinity);
  return builder;
}

/** As a broker would hand it out. A batch with a `producerId` is transactional. */
function stored(builder, offset, { codec = 'none', producerId, attributes = 0 } = {}) {
  const batch = builder.seal(
    client,
    codec,
    { transactionalId: producerId ? 'id' : null, producerId: producerId ?? 0n, epoch: 0 },
    0,
  );
  batch.writeBigInt64BE(BigInt(offset), At.FirstOffset);
  batch[At.Attributes + 1] |= attributes;
  batch.writeUInt32BE(client.crc32c(batch.subarray(At.Attributes)), At.Checksum);
  return batch;
}

const batchOf = (values, ...more) => stored(builderOf(values.map((value) => ({ value }))), ...more);
const marker = (kind, offset, producerId) =>
  stored(builderOf([{ key: Buffer.of(0, 0, 0, kind === 'commit' ? 1 : 0), value: '' }]), offset, {
    producerId,
    attributes: Attribute.Control,
  });

async function read(batches, from, stop, aborted = []) {
  const messages = await readMessages(client, { bytes: Buffer.concat(batches), aborted }, from, stop);
  const all = messages.offsets.map((_, index) => messages.messageAt(index, 't', 0));
  return { all, values: all.map(({ value }) => text(value)), next: messages.next, messages };
}

test('messages come back as they were written, in any codec, whole or in halves', async (t) => {
  const field = fc.option(fc.string({ unit: 'grapheme', maxLength: 90, size: 'max' }));
  const message = fc.record(
    {
      key: field,
      value: field,
      headers: fc.dictionary(fc.string(), field, { maxKeys: 2, noNullPrototype: true }),
      timestamp: fc.nat(2 ** 31 - 1).map((time) => time * 4099),
    },
    { noNullPrototype: true },
  );
  const codecs = fc.constantFrom('none', 'gzip', 'snappy', 'lz4');
  const property = fc.asyncProperty(
    fc.array(message, { minLength: 2 }),
    codecs,
    fc.boolean(),
    async (messages, codec, halved) => {
      const first = 2 ** 40;
      const builders = halved ? builderOf(messages).halves() : [builderOf(messages)];
      const { all, next } = await read(
        builders.map((builder, index) => stored(builder, first + index * builders[0].count, { codec })),
        first,
      );
      const plain = ({ key, value, headers, timestamp }) => ({
        key: text(key),
        value: text(value),
        headers: Object.fromEntries(Object.entries(headers).map(([name, content]) => [name, text(content)])),
        timestamp,
      });
      t.deepEqual([all.map(plain), next], [messages, first + messages.length]);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 60 });
});

test('a batch keeps within its limit, but takes any first message', (t) => {
  const builder = new BatchBuilder();
  while (builder.add(null, 'value', [], 0, 200));
  t.true(builder.size <= 200 && builder.size > 180);
  t.true(new BatchBuilder().add(null, 'x'.repeat(500), [], 0, 200));
});

test('aborted records and markers are passed over, and the same producer may commit later', async (t) => {
  const batches = [
    batchOf(['lost', 'lost'], 0, { producerId: 1n }),
    batchOf(['other'], 2, { producerId: 2n }),
    batchOf(['plain'], 3),
    marker('abort', 4, 1n),
    batchOf(['again'], 5, { producerId: 1n }),
    marker('commit', 6, 2n),
    marker('commit', 7, 1n),
  ];
  t.like(await read(batches, 1, Infinity, [{ producerId: 1n, firstOffset: 0 }]), {
    values: ['other', 'plain', 'again'],
    next: 8,
  });
});

test('a read starts and stops within a batch, crosses gaps, and leaves a batch that is cut off', async (t) => {
  const batches = [batchOf(['a', 'b', 'c'], 0), batchOf(['d', 'e'], 10)];
  const valuesAndNext = async (...args) => read(...args).then(({ values, next }) => [values.join(''), next]);
  t.deepEqual(await valuesAndNext(batches, 1, 11), ['bcd', 11]);
  t.deepEqual(await valuesAndNext(batches, 0, 7), ['abc', 7]);
  for (let length = 0; length < batches[1].length; length++)
    t.deepEqual(await valuesAndNext([batches[0], batches[1].subarray(0, length)], 0), ['abc', 3]);
});

test('a damaged batch is refused', async (t) => {
  const batch = batchOf(['a'], 5);
  batch[batch.length - 2]++;
  await t.throwsAsync(read([batch], 5), { message: 'The batch at offset 5 fails its checksum.' });
  await t.throwsAsync(read([batchOf(['a'], 5, { attributes: 1 })], 5), { message: /is not valid gzip/ });
});

test("Java's framing of snappy, and Zstandard, are unpacked", async (t) => {
  const blocks = ['one ', 'two'].map((part) => client.compressionsAlgorithms.snappy.compressSync(Buffer.from(part)));
  const header = Buffer.from('\x82SNAPPY\0\0\0\0\x01\0\0\0\x01', 'latin1');
  t.is(
    text(
      unpack(
        client,
        'snappy',
        Buffer.concat([header, ...blocks.flatMap((block) => [Buffer.of(0, 0, 0, block.length), block])]),
      ),
    ),
    'one two',
  );
  // A frame with no size, and one block that repeats a byte five times.
  t.is(text(await unpack(client, 'zstd', Buffer.from('28b52ffd00002b000061', 'hex'))), 'aaaaa');
});

test('JSON is parsed, and what is not JSON or UTF-8 is rejected with the reason', async (t) => {
  const warnings = [];
  const json = new JsonValues((code) => warnings.push(code));
  const { messages } = await read(
    [batchOf(['\uFEFF{\n"a":"\uFFFD"}', Buffer.of(34, 255, 34), '', '\0\0\0\0\x01', '9007199254740993'], 0)],
    0,
  );
  const [good, bytes, empty, registry] = messages.offsets.map(json.of(messages));
  t.deepEqual(good, { a: '\uFFFD' });
  t.regex(
    `${bytes.reason}; ${empty.reason}; ${registry.reason}`,
    /not valid UTF-8; it is not valid JSON.*; .*schema registry/s,
  );
  t.deepEqual(warnings, ['MILLRACE_ROUNDED_INTEGER']);
});

test("a key's partition is that of the client's port of Java's hash", (t) => {
  const keys = fc.oneof(
    fc.string({ unit: 'grapheme' }),
    fc.string({ minLength: 400, maxLength: 403 }),
    fc.uint8Array(),
  );
  const property = fc.property(keys, fc.integer({ min: 1, max: 1000 }), (key, partitions) => {
    t.is(partitionOf(key, partitions), (client.murmur2(Buffer.from(key)) & 0x7fffffff) % partitions);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('no transactional id is used again while a checkpoint that could be restored lists it', (t) => {
  const property = fc.property(
    fc.array(fc.constantFrom('write', 'snapshot', 'commit'), { maxLength: 60, size: 'max' }),
    (steps) => {
      const pool = new IdPool('p', 0, 0, ['p-0-0']);
      const prepared = [];
      let [durable, open] = [['p-0-0'], undefined];
      for (const step of steps) {
        if (step === 'write' && open === undefined) {
          open = pool.take();
          t.false([durable, ...prepared.map(({ lists }) => lists)].flat().includes(open));
        } else if (step === 'snapshot') {
          pool.prepared();
          prepared.push({ id: open, lists: [...prepared.map(({ id }) => id), open] });
          open = undefined;
        } else if (step === 'commit' && prepared.length > 0) {
          const { id, lists } = prepared.shift();
          durable = lists;
          pool.durable(id);
        }
      }
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
  t.deepEqual(
    ['p-0-1', 'p-1-0-1', 'pp-0-1'].map((id) => hasPrefix(id, 'p')),
    [true, false, false],
  );
});

test("a cluster's attempts have other transactional ids, which the next one still finds", (t) => {
  const pools = [0, 1, 2].map((attempt) => new IdPool('p', 0, attempt, []));
  const ids = pools.flatMap((pool) => [pool.take(), pool.take(), pool.take()]);
  t.is(new Set(ids).size, 9);
  t.true(ids.every((id) => hasPrefix(id, 'p')));
});

test('values of a known shape are what JSON.parse gives, whatever lies beside them', async (t) => {
  const field = fc.oneof(fc.integer(), fc.double(), fc.string(), fc.string({ unit: 'binary' }), fc.jsonValue());
  const whole = fc.record({ id: fc.integer(), field }).map((value) => JSON.stringify(value));
  const odd = fc.tuple(whole, fc.constantFrom('\n', '\n{"id":1,"field":2}', ' ', '}')).map((parts) => parts.join(''));
  const value = fc.oneof(whole, whole, odd, fc.constantFrom('', '{"id":1,"field":', '{"id":1,"field":"', '2}'));
  const parsed = (json) => {
    try {
      return JSON.parse(json);
    } catch {
      return 'rejected';
    }
  };
  const property = fc.asyncProperty(fc.array(value, { minLength: 1, maxLength: 40, size: 'max' }), async (values) => {
    const messages = await readMessages(client, { bytes: batchOf(values, 0), aborted: [] }, 0);
    const got = messages.offsets.map(new JsonValues(() => {}).of(messages));
    deepStrictEqual(
      got.map((value) => (value.reason === undefined ? value : 'rejected')),
      values.map(parsed),
    );
  });
  await t.notThrowsAsync(fc.assert(property, { seed: 2, numRuns: 60 }));
});
