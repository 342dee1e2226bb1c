import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { tempFolder } from '../../support/index.js';
import { countBySecond, read, readWithBad } from './files.jobs.js';
import { CRAMPED, fileWith, readInOrder, readsAs, SAVED_AS } from './support.js';

const method = 'readTextFile';
const LINES = ['first', '', 'Zoë pays 5 €', '  last'];

for (const [form, save] of Object.entries(SAVED_AS)) {
  test.serial(`text saved as ${form}`, async (t) => {
    await readsAs(t, method, fileWith('a.txt', save(`${LINES.join('\n')}\n`)), {}, LINES);
  });
}

test.serial('a folder, a glob, a URL and an array name files, in the order of their names', async (t) => {
  const folder = join(
    tempFolder({
      'x (2)/log-10.txt': '10',
      'x (2)/log-9.txt': '9',
      'x (2)/old/log [1].txt': '1',
      'x (2)/empty.txt': '',
      'x (2)/.unfinished': 'no',
      'x (2)/_SUCCESS': 'no',
    }),
    'x (2)',
  );
  await readsAs(t, method, folder, {}, ['9', '10', '1']);
  await readsAs(t, method, join(folder, 'log-*.txt'), {}, ['9', '10']);
  await readsAs(t, method, join(folder, '**/log*'), {}, ['9', '10', '1']);
  await readsAs(t, method, [join(folder, 'old/log [1].txt'), folder], {}, ['1', '9', '10']);
  await readsAs(t, method, pathToFileURL(join(folder, 'log-9.txt')).href, {}, ['9']);
});

test.serial('a path that matches nothing is an error that names it', async (t) => {
  const folder = tempFolder();
  await t.throwsAsync(readInOrder(method, join(folder, 'a.txt')), { message: /no file or folder .*a\.txt/ });
  await t.throwsAsync(readInOrder(method, join(folder, '*.txt')), { message: /No file matches .*\*\.txt/ });
  await t.throwsAsync(readInOrder(method, folder), { message: /holds no files/ });
});

test.serial('bad options are refused when the job is built', async (t) => {
  for (const [options, message] of [
    [{ onBadRecords: 'skip' }, /no option 'onBadRecords'/],
    [{ onBadRecord: 'ignore' }, /'fail', 'skip' or an OutputTag/],
    [{ encoding: 'klingon' }, /must name an encoding/],
    [{ splitBytes: 0 }, /at least 1/],
    [{ ordered: 'yes' }, /true or false/],
  ]) {
    await t.throwsAsync(async () => read.plan({ method, paths: 'a', options }), { message });
  }
});

test.serial('the encoding is decided once for a file, by bytes however far in', async (t) => {
  const filler = 'plain\n'.repeat(40_000);
  // The last line alone would pass for UTF-8.
  const paths = fileWith('a.txt', Buffer.from(`${filler}café olé\n${filler}Ã©\n`, 'latin1'));
  const lines = await read.collect({ method, paths, options: { splitBytes: 50_000 } }, { parallelism: 3 });
  t.deepEqual(lines.filter((line) => line !== 'plain').sort(), ['café olé', 'Ã©']);
});

test.serial('another code page is refused, until it is named', async (t) => {
  const path = fileWith('a.txt', Buffer.from([0xcf, 0xf0, 0xe8, 0xe2, 0xe5, 0xf2, 10]));
  await t.throwsAsync(readInOrder(method, path), { message: /neither UTF-8 nor Windows-1252.*'encoding'/ });
  await readsAs(t, method, path, { encoding: 'windows-1251' }, ['Привет']);
});

test.serial('a stray byte in UTF-8 spoils its own line only', async (t) => {
  const bytes = Buffer.concat([Buffer.from('ærø \ufffd\nb'), Buffer.from([0xe9]), Buffer.from('d\nçà\n')]);
  for (const paths of [fileWith('a.txt', bytes), fileWith('a.gz', gzipSync(bytes))]) {
    const { good, bad } = await readWithBad.collect({ method, paths }, { parallelism: 1 });
    t.deepEqual(good, ['ærø \ufffd', 'çà']);
    t.like(bad, [{ file: paths, line: 2, text: 'b\ufffdd' }]);
  }
});

test.serial('long lines, and characters that straddle reads, arrive whole', async (t) => {
  const lines = ['a', `b${'😀é'.repeat(300_000)}`, 'c'];
  for (const content of [lines.join('\n'), gzipSync(lines.join('\n'))]) {
    const paths = fileWith('a', content);
    const got = await read.collect({ method, paths, options: { splitBytes: 100_000 } }, { parallelism: 2 });
    t.true(got.sort().join('\n') === lines.join('\n'));
  }
});

test.serial('a line beyond the limit is refused, even where bad records are skipped', async (t) => {
  const path = fileWith('a.txt', 'short line\nlong');
  truncateSync(path, 70 * 2 ** 20);
  await t.throwsAsync(readInOrder(method, path, { onBadRecord: 'skip' }), { message: /a\.txt, line 2: .*64 MiB/ });
});

test.serial('what is not text is named for what it is', async (t) => {
  await t.throwsAsync(readInOrder(method, fileWith('a.csv', 'PK\x03\x04....')), { message: /Excel workbook/ });
  const cut = gzipSync('line\n'.repeat(1000)).subarray(0, 30);
  await t.throwsAsync(readInOrder(method, fileWith('a.gz', cut)), {
    message: /a\.gz, whose gzip data .* cut short/,
  });
});

test.serial('files never make each other late, unless they are said to be ordered', async (t) => {
  const paths = tempFolder({ 'a.jsonl': '{"at":0}\n{"at":100000}\n', 'b.jsonl': '{"at":1000}\n' });
  for (const run of [{ parallelism: 1 }, { parallelism: 2 }, CRAMPED, { parallelism: 5 }]) {
    for (const options of [{}, { splitBytes: 5 }]) {
      const rows = await countBySecond.collect({ paths, options }, run);
      t.deepEqual(
        rows.map(({ second }) => second).sort((a, b) => a - b),
        [0, 1, 100],
      );
    }
  }
  t.is((await countBySecond.run({ paths, options: { ordered: true } }, { parallelism: 1 })).lateRecords, 1);
});
