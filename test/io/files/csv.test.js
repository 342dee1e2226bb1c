import { readdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { readCsv } from '../../../dist/lib/io/files/csv/read-csv.js';
import { sorted, tempFolder } from '../../support/index.js';
import { attempt } from './driver.js';
import { read, readWithBad } from './files.jobs.js';
import { CRAMPED, fileWith, readInOrder, readsAs, SAVED_AS } from './support.js';

const method = 'readCsv';

const spectrum = dirname(createRequire(import.meta.url).resolve('csv-spectrum'));
for (const name of readdirSync(join(spectrum, 'csvs'))) {
  test.serial(`csv-spectrum: ${name}`, async (t) => {
    let expected = JSON.parse(readFileSync(join(spectrum, 'json', name.replace('.csv', '.json')), 'utf8'));
    // This case's answer is not an array, and has another phone number than its input.
    if (name === 'location_coordinates.csv') expected = [{ ...expected, 'Contact Phone Number': '2095257564' }];
    await readsAs(t, method, join(spectrum, 'csvs', name), {}, expected);
  });
}

const CLEAN = 'name,unit price,paid\nZoë €,1234.5,true\nAl,-2,false\n';
const columns = { name: 'string', unitPrice: 'number', paid: 'boolean' };
const TYPED = [
  { name: 'Zoë €', unitPrice: 1234.5, paid: true },
  { name: 'Al', unitPrice: -2, paid: false },
];
const STRINGS = [
  { name: 'Zoë €', 'unit price': '1234.5', paid: 'true' },
  { name: 'Al', 'unit price': '-2', paid: 'false' },
];

const SAME_STRINGS = {
  ...SAVED_AS,
  semicolons: (text) => text.replaceAll(',', ';'),
  tabs: (text) => text.replaceAll(',', '\t'),
  bars: (text) => text.replaceAll(',', '|'),
  'a sep= line': (text) => `sep=;\n${text.replaceAll(',', ';')}`,
  'every field quoted': (text) => text.replace(/[^,\n]+/g, '"$&"'),
  'spaces around fields': (text) => text.replace(/[^,\n]+/g, ' $& '),
  'spaces around quotes': (text) => text.replace(/[^,\n]+/g, ' "$&" '),
  'a title': (text) => `"Sales" in March, 2025\n\n${text}`,
  'a padded title': (text) => `Sales,,\n,,\n${text}`,
  'export details': (text) => `Exported by,Ann\nOn,2025-01-01\n\n${text}`,
  'headings of groups': (text) => `who,money,\n${text}`,
  'headings far apart': (text) => `who,,state\n${text}`,
  comments: (text) => `# made by a script\n${text}`,
  'empty rows': (text) => `\n${text.replaceAll('\n', '\n\n  \n,,\n')}`,
  'a delimiter ending each row': (text) => text.replaceAll('\n', ',\n'),
};
for (const [form, save] of Object.entries(SAME_STRINGS)) {
  test.serial(`CSV with ${form}`, async (t) => {
    const path = fileWith('a.csv', save(CLEAN));
    await readsAs(t, method, path, { columns }, TYPED);
    t.deepEqual(await readInOrder(method, path), STRINGS);
  });
}

const SAME_TYPED = {
  'other letter case': 'NAME , Unit_Price,Paid\nZoë €,1234.5,TRUE\nAl,-2,No\n',
  'other and reordered columns': 'paid,id,unit price,name\n1,7,1234.5,Zoë €\n0,8,-2,Al\n',
  'decimal commas': 'name;unit price;paid\nZoë €;1234,5;true\nAl;-2,00;false\n',
  'thousands commas': 'name,unit price,paid\nZoë €,"1,234.5",true\nAl,(2),false\n',
  'thousands points': 'name;unit price;paid\nZoë €;1.234,50;true\nAl;2-;false\n',
  'thousands spaces': 'name;unit price;paid\nZoë €;1\u00a0234,5;true\nAl;−2;false\n',
};
for (const [form, text] of Object.entries(SAME_TYPED)) {
  test.serial(`typed CSV with ${form}`, (t) => readsAs(t, method, fileWith('a.csv', text), { columns }, TYPED));
}

test.serial('each file of a folder has its own dialect', async (t) => {
  const folder = tempFolder({ a: CLEAN, b: SAME_TYPED['thousands points'], c: '', d: 'name,unit price,paid' });
  await readsAs(t, method, folder, { columns }, [...TYPED, ...TYPED]);
});

test.serial('options override each guess', async (t) => {
  const reads = (text, options, expected) => readsAs(t, method, fileWith('a.csv', text), options, expected);
  await reads('a,b;c\n1,2;3\n', { delimiter: ';' }, [{ 'a,b': '1,2', c: '3' }]);
  await reads('x,y\na,b\n1,2\n', { skipLines: 1 }, [{ a: '1', b: '2' }]);
  await reads('1;2\n3;4\n', { header: ['a', 'b'], columns: { b: 'number' } }, [{ b: 2 }, { b: 4 }]);
  await reads('a\tb\n"x" y\t"\n', { quotes: false }, [{ a: '"x" y', b: '"' }]);
  await reads('a,b\n x , \n', { trim: false }, [{ a: ' x ', b: ' ' }]);
  await reads("a\n'=1\n", { guardFormulas: false }, [{ a: "'=1" }]);
  await reads('a;b\n1.234;x\n', { decimal: ',', columns: { a: 'number' } }, [{ a: 1234 }]);
});

test.serial('odd headers lose no column', async (t) => {
  const expected = Object.fromEntries([
    ['column1', '0'],
    ['a', '1'],
    ['a_2', '2'],
    ['__proto__', '3'],
    ['column5', '4'],
  ]);
  const path = fileWith('a.csv', ',a,a,__proto__,\n0,1,2,3,4\n');
  await readsAs(t, method, path, {}, [expected]);
  await t.throwsAsync(readInOrder(method, path, { columns: { a: 'string' } }), { message: /2 columns named 'a'/ });
  await readsAs(t, method, fileWith('a.csv', 'price\n1,5\n2,25\n'), {}, [{ price: '1,5' }, { price: '2,25' }]);
});

test.serial('a header may be very wide, but one that does not end is refused', async (t) => {
  const row = Array.from({ length: 20_000 }, (_, index) => `c${index}`).join(',');
  const options = { columns: { c19999: 'string' } };
  t.deepEqual(await readInOrder(method, fileWith('a.csv', `${row}\n${row}\n`), options), [{ c19999: 'c19999' }]);
  await t.throwsAsync(readInOrder(method, fileWith('a.csv', 'x'.repeat(2 ** 21))), { message: /no header.*1 MiB/ });
});

test.serial('a missing column lists those that the file has', async (t) => {
  await t.throwsAsync(readInOrder(method, fileWith('a.csv', `Sales\n\n${CLEAN}`), { columns: { cost: 'number' } }), {
    message: /a\.csv has no column 'cost'\. Its columns are 'name', 'unit price', 'paid'/,
  });
  const params = { method, paths: 'a', options: { columns: { a: 'int' } } };
  await t.throwsAsync(async () => read.plan(params), { message: /column 'a' must be one of 'string'/ });
});

test('a line that may not be a title gets a warning', async (t) => {
  const run = await attempt(readCsv(fileWith('a.csv', 'Sales\na,b\n1,2\n')), 1);
  t.deepEqual(await run.readAll(), [{ a: '1', b: '2' }]);
  t.regex(run.subtasks[0].notices[0].message, /'Sales' was taken for a title/);
});

test('a last row that may hold totals gets a warning', async (t) => {
  const run = await attempt(readCsv(fileWith('a.csv', 'shop,sales\nA,2\nTotal,2\n')), 1);
  t.is((await run.readAll()).length, 2);
  t.regex(run.subtasks[0].notices[0].message, /'Total,2', may hold totals/);
});

test.serial('bad rows are named by line, and the good ones around them arrive', async (t) => {
  const rows = [
    'id,note',
    '1,"two\nlines"',
    '2',
    '3,a,b',
    'x,a',
    '5,"open',
    '6,a',
    '7,"b"',
    '8,"a"b',
    '9,5" disk',
    '10,"end',
  ];
  const text = `${rows.join('\n')}\n11,a\n`;
  for (const paths of [fileWith('a.csv', text), fileWith('a.gz', gzipSync(text))]) {
    for (const splitBytes of [3, 11, 1000]) {
      const options = { columns: { id: 'number', note: 'string' }, splitBytes };
      const { good, bad } = await readWithBad.collect({ method, paths, options }, CRAMPED);
      t.deepEqual(
        good.map(({ id }) => id).sort((a, b) => a - b),
        [1, 6, 7, 9, 11],
      );
      t.like(
        bad.sort((a, b) => a.line - b.line),
        [
          { file: paths, line: 4, text: '2', reason: 'it has 1 field(s), but the header has 2' },
          { line: 5, text: '3,a,b' },
          { line: 6, reason: "'x' in the column 'id' is not a number" },
          { line: 7, text: '5,"open', reason: 'a quote is never closed' },
          { line: 10, text: '8,"a"b' },
          { line: 12, text: '10,"end' },
        ],
      );
    }
  }
  await t.throwsAsync(readInOrder(method, fileWith('a.csv', text)), { message: /a\.csv, line 4: it has 1 field/ });
});

test.serial('a large file is shared out, also where quoted text looks like rows', async (t) => {
  const note = (id) => (id % 1000 === 500 ? '1,looks like a row\n'.repeat(5000) : id % 3000 < 400 ? 'a\n"b"' : 'plain');
  const expected = Array.from({ length: 6000 }, (_, id) => ({ id: String(id), note: note(id) }));
  const field = (text) => (text === 'plain' ? text : `"${text.replaceAll('"', '""')}"`);
  const paths = fileWith('a.csv', `id,note\n${expected.map((row) => `${row.id},${field(row.note)}\n`).join('')}`);
  const params = { method, paths, options: { splitBytes: 10_000 } };
  t.deepEqual(sorted(await read.collect(params, { parallelism: 3 })), sorted(expected));
  const { operators } = await read.run(params, { parallelism: 3 });
  t.true(operators[0].subtasks.every(({ recordsOut }) => recordsOut > 500));
});
