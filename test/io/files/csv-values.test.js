import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { parseDate } from '../../../dist/lib/io/files/csv/dates.js';
import { parseNumber } from '../../../dist/lib/io/files/csv/numbers.js';
import { quickDate, quickNumber } from '../../../dist/lib/io/files/csv/quick-cells.js';
import { readCsv } from '../../../dist/lib/io/files/csv/read-csv.js';
import { readAll } from './driver.js';
import { read } from './files.jobs.js';
import { fileWith, readInOrder } from './support.js';

async function values(type, cells, { delimiter = ';', ...options } = {}) {
  const text = ['value', ...cells].map((cell) => `"${cell}"${delimiter}x\n`).join('');
  const records = await readAll(readCsv(fileWith('a.csv', text), { columns: { value: type }, ...options }));
  return records.map(({ value }) => (value instanceof Date ? value.toISOString() : value));
}

const SPELLINGS = {
  '2025-03-24T00:00:00.000Z': [
    ...['2025-03-24', '2025/3/24', '24/03/2025', '3/24/2025', '3/24/25', '24.03.2025', '24-03-2025', '20250324'],
    ...['24 Mar 2025', '24-MAR-25', 'March 24, 2025', 'Monday, March 24th, 2025', '3/24/2025 12:00 AM'],
  ],
  '2025-03-24T13:05:09.000Z': [
    ...['2025-03-24T13:05:09', '2025-03-24 13:05:09Z', '2025-03-24 13:05:09 UTC', '2025-03-24T18:35:09+05:30'],
    ...['2025-03-24 14:05:09+01', '3/24/2025, 1:05:09 PM', 'Mon, 24 Mar 2025 13:05:09 GMT', '20250324T130509Z'],
    ...['24/Mar/2025:06:05:09 -0700', 'Mon Mar 24 2025 14:05:09 GMT+0100 (CET)', '1742821509', '1742821509000'],
  ],
  '2025-03-24T13:05:09.120Z': ['2025-03-24T13:05:09.12', '2025-03-24 13:05:09,120', '2025-03-24T13:05:09.120999Z'],
};

test('the usual spellings of dates', async (t) => {
  for (const [instant, spellings] of Object.entries(SPELLINGS)) {
    for (const text of spellings) t.deepEqual(await values('date', [text]), [instant], text);
  }
});

test('what is not a date, a number or a boolean is never made into one', async (t) => {
  const refused = {
    date: [
      '2025-02-29',
      '2025-13-01',
      '2025-01-01 24:00',
      '31/04/2025',
      '45000',
      '2025',
      'May',
      '2025-01-01 10:00 EST',
    ],
    number: ['0x10', '1,2,3', '1.234,5.6', '12 kg', '$5', '1e999', '9007199254740993', '#DIV/0!', '1_000', '--1', '.'],
    bigint: ['1.5', '1e3'],
    boolean: ['maybe', '2'],
  };
  for (const [type, cells] of Object.entries(refused)) {
    for (const cell of cells) await t.throwsAsync(values(type, [cell]), { message: /line 2: .*'value'/ }, cell);
  }
  t.deepEqual(await values('bigint', ['9007199254740993', '-1 000']), [9007199254740993n, -1000n]);
});

test('an empty cell is null where the type allows it, and never zero', async (t) => {
  t.deepEqual(await values('number?', ['', 'N/A', 'NULL', ' 0 ']), [null, null, null, 0]);
  t.deepEqual(await values('string?', ['', 'N/A']), [null, 'N/A']);
  await t.throwsAsync(values('number', ['']), { message: /has no value .*'number\?'/ });
});

test('what is ambiguous throughout is an error that names the option', async (t) => {
  const skip = { onBadRecord: 'skip' };
  await t.throwsAsync(values('date', ['03/04/2025', '05/05/2025'], skip), { message: /ambiguous.*'dateOrder'/ });
  await t.throwsAsync(values('date', ['25-03-04']), { message: /year at either end.*'dateOrder'/ });
  await t.throwsAsync(values('number', ['7', '1.234'], skip), { message: /line 3: .*ambiguous.*'decimal'/ });
  t.deepEqual(await values('date', ['03/04/2025'], { dateOrder: 'mdy' }), ['2025-03-04T00:00:00.000Z']);
  t.deepEqual(await values('date', ['25-03-04'], { dateOrder: 'ymd' }), ['2025-03-04T00:00:00.000Z']);
  t.deepEqual(await values('date', ['03.04.2025']), ['2025-04-03T00:00:00.000Z']);
  t.deepEqual(await values('number', ['1.234', '1,234'], { delimiter: ',' }), [1.234, 1234]);
});

test('one odd value does not outvote the rest', async (t) => {
  t.deepEqual(await values('number', ['1.5', '2,5', '3,5', '1.000'], { onBadRecord: 'skip' }), [2.5, 3.5, 1000]);
});

test.serial('one telling value at the far end decides for every split', async (t) => {
  const text = `at;n\n${'03/04/2025;1.234\n'.repeat(10_000)}25/04/2025;0,5\n`;
  const options = { columns: { at: 'date', n: 'number' }, splitBytes: 5000 };
  for (const paths of [fileWith('a.csv', text), fileWith('a.gz', gzipSync(text))]) {
    const rows = await read.collect({ method: 'readCsv', paths, options }, { parallelism: 3 });
    t.is(rows.filter(({ at, n }) => at.getTime() === Date.UTC(2025, 3, 3) && n === 1234).length, 10_000);
  }
});

test.serial('a date with no zone is in UTC, or in the zone named', async (t) => {
  const path = fileWith('a.csv', 'at\n2025-07-01 12:00\n');
  t.deepEqual(await readInOrder('readCsv', path, { columns: { at: 'date' } }), [{ at: new Date('2025-07-01T12:00Z') }]);
  const local = ['2025-01-15 12:00', '2025-03-30 02:30', '2025-03-30 03:00', '2025-10-26 02:30', '2025-10-26 03:00'];
  t.deepEqual(
    (await values('date', [...local, '2025-07-01T12:00Z'], { timeZone: 'Europe/Copenhagen' })).map((iso) =>
      iso.slice(5, 16),
    ),
    ['01-15T11:00', '03-30T01:30', '03-30T01:00', '10-26T00:30', '10-26T02:00', '07-01T12:00'],
  );
});

/** A cell's bytes between others, which a fast path must not take for its own. */
const amid = (text) => [Buffer.from(`1${text}:11.1+11:11`), 1, 1 + text.length];

test('the fast path for dates agrees with Date, and on any damaged date with the general path', (t) => {
  const inZone = (local) => local - 1;
  const date = fc.date({ min: new Date('0000-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
  const form = fc.tuple(date, fc.constantFrom(16, 19, 21, 23), fc.constantFrom('Z', '+05:30', '-01:00'));
  const damage = fc.tuple(fc.nat(30), fc.constantFrom(...'0239:.-+ TZx', '', '1234'), fc.nat(40));
  const property = fc.property(form, damage, ([value, length, zone], [at, put, cut]) => {
    const text = value.toISOString().slice(0, length) + zone;
    const damaged = (text.slice(0, at) + put + text.slice(at + 1)).slice(0, cut);
    return (
      quickDate(...amid(text), inZone) === Date.parse(text) &&
      [undefined, parseDate(damaged, 'dmy', inZone)].includes(quickDate(...amid(damaged), inZone))
    );
  });
  t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 5000 }));
});

test('the fast path for numbers agrees with the general one', (t) => {
  const text = fc.string({ unit: fc.constantFrom(...'01234567890123456789.,-e'), maxLength: 18, size: 'max' });
  const property = fc.property(text, fc.constantFrom('.', ','), (text, mark) => {
    const quick = quickNumber(...amid(text), mark.charCodeAt(0));
    return quick === undefined || Object.is(quick, parseNumber(text, mark));
  });
  t.notThrows(() => fc.assert(property, { seed: 1, numRuns: 5000 }));
  t.is(quickNumber(...amid('-12,5'), 44), -12.5);
});
