import test from 'ava';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { sorted } from '../../support/index.js';
import { read } from './files.jobs.js';
import { CRAMPED, fileWith, readInOrder } from './support.js';

const method = 'readParquet';
const parquetFile = (columnData) =>
  fileWith('a.parquet', Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 7 })));

const ROWS = Array.from({ length: 50 }, (_, id) => ({
  id,
  name: id % 5 === 0 ? null : `né ${id % 3}`,
  at: new Date(1000 * (id % 2)),
  bytes: Uint8Array.of(255, id),
}));
const COLUMNS = [
  { name: 'id', type: 'INT64', data: ROWS.map(({ id }) => BigInt(id)) },
  { name: 'name', type: 'STRING', data: ROWS.map(({ name }) => name) },
  { name: 'at', type: 'TIMESTAMP', data: ROWS.map(({ at }) => at) },
  { name: 'bytes', type: 'BYTE_ARRAY', data: ROWS.map(({ bytes }) => bytes) },
];

test.serial('row groups are shared out, and every row arrives once', async (t) => {
  const paths = parquetFile(COLUMNS);
  t.deepEqual(await readInOrder(method, paths), ROWS);
  t.deepEqual(sorted(await read.collect({ method, paths }, CRAMPED)), sorted(ROWS));
});

test.serial('rows share no object', async (t) => {
  const rows = await read.collect({ method, paths: parquetFile(COLUMNS) }, { inline: true, parallelism: 1 });
  t.is(new Set(rows.map(({ at }) => at)).size, rows.length);
});

test.serial('only the columns asked for are read', async (t) => {
  const path = parquetFile(COLUMNS);
  t.deepEqual(
    await readInOrder(method, path, { columns: ['name'] }),
    ROWS.map(({ name }) => ({ name })),
  );
  await t.throwsAsync(readInOrder(method, path, { columns: ['nmae'] }), {
    message: /no column 'nmae'\. Its columns are id, name, at, bytes/,
  });
});

test.serial('a 64-bit integer is never rounded', async (t) => {
  const path = parquetFile([{ name: 'id', type: 'INT64', data: [2n ** 60n + 1n] }]);
  await t.throwsAsync(readInOrder(method, path), { message: /column 'id' .*1152921504606846977.*int64: 'bigint'/ });
  t.deepEqual(await readInOrder(method, path, { int64: 'bigint' }), [{ id: 2n ** 60n + 1n }]);
});

test.serial('a file with no rows gives none, and one that is not Parquet is named', async (t) => {
  t.deepEqual(await readInOrder(method, parquetFile([{ name: 'id', type: 'INT32', data: [] }])), []);
  for (const content of ['', 'a,b\n1,2\n']) {
    await t.throwsAsync(readInOrder(method, fileWith('a.parquet', content)), { message: /a\.parquet as Parquet/ });
  }
});
