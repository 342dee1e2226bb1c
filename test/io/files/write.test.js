import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import test from 'ava';
import { feed } from 'millrace';
import { writeJsonLines } from '../../../dist/lib/io/files/write/write-json-lines.js';
import { tempFolder } from '../../support/index.js';
import { attempt } from './driver.js';
import { write, writeFeed, writeTwice } from './files.jobs.js';
import { CRAMPED, fileWith, finishedText } from './support.js';

async function written(t, method, records, options) {
  const folder = join(tempFolder(), 'new', 'out');
  await write.run({ method, records, folder, options }, { parallelism: 1 });
  return finishedText(folder);
}

const method = 'writeJsonLines';
const numbers = (count) => Array.from({ length: count }, (_, index) => index);

test.serial('each subtask writes a file, and nothing else is left', async (t) => {
  const folder = tempFolder();
  await write.run({ method, records: numbers(99), folder }, CRAMPED);
  t.deepEqual(
    readdirSync(folder).map((name) => /^part-.*\.jsonl$/.test(name)),
    [true, true, true],
  );
  t.deepEqual(
    finishedText(folder)
      .trim()
      .split('\n')
      .map(Number)
      .sort((a, b) => a - b),
    numbers(99),
  );
});

test.serial('JSON keeps what JSON.stringify would lose', async (t) => {
  const record = {
    at: new Date(0),
    big: 2n ** 64n,
    map: new Map([['a', 1n]]),
    set: new Set([1]),
    bytes: Uint8Array.of(1),
    n: -Infinity,
  };
  t.is(
    await written(t, method, [record, undefined]),
    '{"at":"1970-01-01T00:00:00.000Z","big":"18446744073709551616","map":{"a":"1"},"set":[1],"bytes":"AQ==","n":"-Infinity"}\nnull\n',
  );
});

test.serial('CSV has a header, and plain dates, bigints and nested values', async (t) => {
  const records = [
    { at: new Date(0), big: 2n ** 64n, more: { a: [1] } },
    { more: '', at: null },
  ];
  t.is(
    await written(t, 'writeCsv', records),
    'at,big,more\n1970-01-01T00:00:00.000Z,18446744073709551616,"{""a"":[1]}"\n,,""\n',
  );
  t.is(await written(t, 'writeCsv', [['a', 1]]), 'a,1\n');
  const options = { columns: ['b', 'a'], delimiter: ';', byteOrderMark: true };
  t.is(await written(t, 'writeCsv', [{ a: 1, b: 2, c: 3 }, [4, 5]], options), '\ufeffb;a\n2;1\n4;5\n');
});

test.serial('in CSV, formulas stay text and numbers stay numbers', async (t) => {
  const records = ['=1+1', '+A1', '-2+3', '@x', '\t=1', -5, -1.5e-9, -7n, '-5', 'a=b'].map((value) => ({
    '=h': value,
  }));
  t.is(await written(t, 'writeCsv', records), `'=h\n'=1+1\n'+A1\n'-2+3\n'@x\n"'\t=1"\n-5\n-1.5e-9\n-7\n-5\na=b\n`);
  t.is(await written(t, 'writeCsv', ['=1'], { guardFormulas: false }), '=1\n');
});

test.serial('a record that does not fit the table is an error', async (t) => {
  await t.throwsAsync(written(t, 'writeCsv', [{ a: 1 }, { a: 1, b: 2 }]), { message: /field 'b'.*'columns'/ });
  await t.throwsAsync(written(t, 'writeCsv', [[1], [1, 2]]), { message: /does not fit a table of 1 column/ });
  await t.throwsAsync(written(t, 'writeCsv', [{ a: 1 }], { columns: ['b'] }), { message: /none of the columns/ });
});

test.serial('an empty result is one empty file', async (t) => {
  const folder = tempFolder();
  await write.run({ method: 'writeCsv', records: [], folder, options: { columns: ['a'] } }, CRAMPED);
  t.is(readdirSync(folder).length, 1);
  t.is(finishedText(folder), 'a\n');
});

test('a crash just after an empty result is committed does not keep the job from resuming', async (t) => {
  const folder = tempFolder();
  const sink = writeJsonLines(folder, {});
  const crashed = await attempt(sink, 2);
  await crashed.all('finish');
  const saved = await crashed.snapshot(1);
  await crashed.all('commit', Infinity);
  await crashed.end();
  const committed = readdirSync(folder);
  await (await attempt(sink, 2, saved)).succeed();
  t.is(committed.length, 1);
  t.deepEqual(readdirSync(folder), committed);
});

test.serial('a failed job leaves nothing, and the next one runs', async (t) => {
  const folder = tempFolder();
  await t.throwsAsync(write.run({ method, records: numbers(50_000), folder, failAt: 49_999 }, { parallelism: 2 }), {
    message: /planned/,
  });
  t.deepEqual(readdirSync(folder), []);
  await write.run({ method, records: [1], folder });
  t.is(finishedText(folder), '1\n');
});

test.serial('earlier output is replaced only when asked, and only by a job that succeeds', async (t) => {
  const folder = tempFolder({ 'notes.txt': '' });
  const options = { overwrite: true };
  await write.run({ method, records: [1, 1, 1], folder }, CRAMPED);
  await t.throwsAsync(write.run({ method, records: [2], folder }), { message: /earlier run.*overwrite: true/ });
  await t.throwsAsync(write.run({ method, records: [2, 3], folder, options, failAt: 3 }), { message: /planned/ });
  t.is(finishedText(folder), '1\n1\n1\n');
  await write.run({ method, records: [2], folder, options }, CRAMPED);
  t.is(finishedText(folder), '2\n');

  writeFileSync(join(folder, 'mine.jsonl'), '');
  await t.throwsAsync(write.run({ method, records: [2], folder, options }), { message: /already holds mine\.jsonl/ });
  await t.throwsAsync(write.run({ method, records: [2], folder: fileWith('a', '') }), { message: /is a file/ });
});

test.serial('two sinks, or two runs, cannot share a folder', async (t) => {
  const folder = tempFolder();
  await t.throwsAsync(writeTwice.run({ folder }), { message: /is being written by another/ });
  t.deepEqual(readdirSync(folder), []);

  const records = new PassThrough({ objectMode: true });
  const first = writeFeed.start({ folder, records: feed(records) });
  records.write(1);
  while (!readdirSync(folder).some((name) => name.startsWith('.part'))) await setTimeout(5);
  await t.throwsAsync(write.run({ method, records: [2], folder }), { message: /is being written by another/ });
  records.end();
  await first.result;
  t.is(finishedText(folder), '1\n');
});
