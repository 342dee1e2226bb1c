import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { OutputTag } from 'millrace';
import { readJsonLines } from '../../../dist/lib/io/files/json/json-lines.js';
import { ShapedLines } from '../../../dist/lib/io/files/json/shaped-lines.js';
import { sorted } from '../../support/index.js';
import { attempt } from './driver.js';
import { read, readWithBad } from './files.jobs.js';
import { CRAMPED, fileWith, readInOrder, readsAs, SAVED_AS } from './support.js';

const method = 'readJsonLines';
const RECORDS = [
  { name: 'Zoë', price: '5 €' },
  { name: 'Al', tags: [1, { a: '],"' }] },
  { name: 'Bo', price: null },
];
const linesOf = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

for (const [form, save] of Object.entries(SAVED_AS)) {
  test.serial(`JSON Lines saved as ${form}`, async (t) => {
    await readsAs(t, method, fileWith('a.jsonl', save(`${linesOf(RECORDS)}  \n\n`)), {}, RECORDS);
  });
}

test.serial('a file that holds one array gives its elements', async (t) => {
  const [compact, pretty] = [JSON.stringify(RECORDS), JSON.stringify(RECORDS, null, 2)];
  await readsAs(t, method, fileWith('a.json', compact), {}, RECORDS);
  await readsAs(t, method, fileWith('a.JSON', `\ufeff\n${pretty}\n`), {}, RECORDS);
  await readsAs(t, method, fileWith('a.json.gz', gzipSync(pretty)), {}, RECORDS);
  await readsAs(t, method, fileWith('a.jsonl', pretty), {}, RECORDS);
  await readsAs(t, method, fileWith('a.jsonl', compact), { array: true }, RECORDS);
  await readsAs(t, method, fileWith('a.json', ' [ ] '), {}, []);
  await readsAs(t, method, fileWith('a.json', '[\n[1,2]\n]'), {}, [[1, 2]]);
  const many = Array.from({ length: 20_000 }, (_, id) => ({ id, text: 'é\\"'.repeat(id % 5) }));
  t.deepEqual(await readInOrder(method, fileWith('a.json', JSON.stringify(many))), many);
});

test.serial('lines that are arrays stay records', async (t) => {
  await readsAs(t, method, fileWith('a.json', '[1,2]\n[3,4]\n'), {}, [
    [1, 2],
    [3, 4],
  ]);
  await readsAs(t, method, fileWith('a.jsonl', '[1,2]\n'), {}, [[1, 2]]);
  await readsAs(t, method, fileWith('a.json', '[1,2]\n'), { array: false }, [[1, 2]]);
});

test.serial('an array with a bad element, no end, or something after it', async (t) => {
  const paths = fileWith('a.json', '[\n{"a":1},\n{"a":oops},\n{"a":3},\n{"a":');
  const { good, bad } = await readWithBad.collect({ method, paths }, { parallelism: 1 });
  t.deepEqual(good, [{ a: 1 }, { a: 3 }]);
  t.like(bad, [
    { line: 3, text: '{"a":oops}' },
    { line: 5, reason: 'the file ends before its array does' },
  ]);
  await t.throwsAsync(readInOrder(method, fileWith('a.json', '[1,2')), { message: /ends before its array/ });
  await t.throwsAsync(readInOrder(method, fileWith('a.json', '[\n1\n]\n[2]')), { message: /more after the array/ });
});

test.serial('a bad line is named by file and line, in a parallel read too', async (t) => {
  const records = Array.from({ length: 3000 }, (_, id) => ({ id, text: 'x'.repeat(id % 90) }));
  const text = `${linesOf(records.slice(0, 2500))}\n{"id":7,"te\n${linesOf(records.slice(2500))}`;
  for (const paths of [fileWith('a.jsonl', text), fileWith('a.jsonl.gz', gzipSync(text))]) {
    const params = { method, paths, options: { splitBytes: 999 } };
    const error = await t.throwsAsync(read.collect(params, { parallelism: 3 }));
    t.true(error.message.includes(`${paths}, line 2502: it is not valid JSON`));
    const { good, bad } = await readWithBad.collect(params, { parallelism: 3 });
    t.deepEqual(
      good.sort((a, b) => a.id - b.id),
      records,
    );
    t.like(bad, [{ file: paths, line: 2502, text: '{"id":7,"te' }]);
  }
});

test.serial('skipped records are counted', async (t) => {
  const params = {
    method,
    paths: fileWith('a.jsonl', '1\n{\n2\n}\n'),
    options: { onBadRecord: 'skip', splitBytes: 2 },
  };
  t.deepEqual(sorted(await read.collect(params, CRAMPED)), [1, 2]);
  t.is((await read.run(params, CRAMPED)).skippedRecords, 2);
});

test.serial('nesting is limited, whatever shape came before', async (t) => {
  const nested = (depth) => `{"id":"${'x'.repeat(50)}","a":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}\n`;
  const paths = fileWith('a.jsonl', nested(2) + nested(200) + nested(201) + nested(1_000_000));
  const { good, bad } = await readWithBad.collect({ method, paths }, { parallelism: 2 });
  t.is(good.length, 2);
  t.deepEqual(bad.map(({ line }) => line).sort(), [3, 4]);
  t.regex(bad[0].reason, /limit of 200 levels/);
});

test('there is a warning for what is read as written, but may not be meant', async (t) => {
  for (const [text, codes] of [
    ['{"id":1234567890123456789}\n', ['MILLRACE_ROUNDED_INTEGER']],
    ['{"id":"1234567890123456789","n":0.12345678901234567}\n', []],
    ['[{"a":1},{"a":2}]\n', ['MILLRACE_LONE_ARRAY']],
  ]) {
    const run = await attempt(readJsonLines(fileWith('a.jsonl', text)), 1);
    await run.readAll();
    t.deepEqual(
      run.subtasks[0].notices.map(({ code }) => code),
      codes,
    );
  }
});

test('a line like one seen before takes the fast path', (t) => {
  const lines = [
    '{"a":"x","b":-12,"c":1.25,"d":true,"e":null,"f":{"g":"\\n","h":1e21},"tags":[1]}\n',
    '{"a": "日本", "名": false}\r\n',
    '["tuple",2]\n',
  ];
  const records = [];
  const shapes = new ShapedLines((record) => records.push(record));
  for (const line of lines) shapes.missed(line);
  t.is(shapes.emitKnown({ text: lines.join(''), at: 0, ascii: false }, 10), 3);
  t.deepEqual(
    records,
    lines.map((line) => JSON.parse(line)),
  );
});

const NAMES = ['a', 'b', 'a long field name', '', '0', '__proto__', 'constructor', 'é', '名', 'q"\\', '\u2028', '${x}'];
const ODD = ['-0', '0.0', '-0.0', '1e3', '1E-2', '1e999', '999999999999999', '9007199254740993', '0.000000000000001'];
const INVALID = [
  '01',
  '1.',
  '.5',
  '-',
  '+1',
  '1e',
  '"\t"',
  '"\\x"',
  '"a',
  'tru',
  'nulll',
  '[1,]',
  '[1',
  '',
  '"a"b"',
  'NaN',
];
const scalar = fc.oneof(
  fc
    .oneof(fc.string(), fc.string({ unit: 'binary', maxLength: 5 }), fc.integer(), fc.double(), fc.boolean())
    .map((value) => JSON.stringify(value)),
  fc.tuple(fc.integer(), fc.nat()).map((parts) => parts.join('.')),
  fc.constantFrom('null', '"Ģ"', '"Ŝ"', '"\\u0041"', '[]', '[1,"]"]', '{}', '{"x":1}', ...ODD),
  fc.constantFrom(...INVALID),
);
const shape = fc.tuple(
  fc.array(fc.constantFrom(...NAMES), { maxLength: 3 }),
  fc.constantFrom('', ' '),
  fc.constantFrom('', '\r'),
);
const lineOf = ([names, space, end]) =>
  fc
    .tuple(
      ...names.map(() => scalar),
      fc.oneof({ weight: 9, arbitrary: fc.constant(Infinity) }, { weight: 1, arbitrary: fc.nat(30) }),
    )
    .map((values) => {
      const fields = names.map((name, at) => `${JSON.stringify(name)}:${space}${values[at]}`);
      return `{${fields.join(`,${space}`)}}`.slice(0, values.at(-1)).toWellFormed() + end;
    });
const file = fc
  .array(shape, { minLength: 1, maxLength: 3 })
  .chain((shapes) => fc.array(fc.oneof(...shapes.map(lineOf)), { minLength: 20, maxLength: 120, size: 'max' }));

test('any lines, valid or not, of several shapes, read as JSON.parse reads them', async (t) => {
  const path = fileWith('a.jsonl', '');
  const property = fc.asyncProperty(file, fc.integer({ min: 1, max: 50 }), async (lines, limit) => {
    const expected = { records: [], lines: [] };
    lines.forEach((line, index) => {
      try {
        if (line.trim() !== '') expected.records.push(JSON.parse(line));
      } catch {
        expected.lines.push(index + 1);
      }
    });
    writeFileSync(path, `\n${lines.join('\n')}\n`);
    const run = await attempt(readJsonLines(path, { onBadRecord: new OutputTag('bad') }), 1);
    const records = await run.readAll(limit);
    assert.deepEqual({ records, lines: run.subtasks[0].side.map(({ line }) => line - 1) }, expected);
    assert.equal(JSON.stringify(records), JSON.stringify(expected.records));
  });
  await t.notThrowsAsync(fc.assert(property, { seed: 1, numRuns: 150 }));
});
