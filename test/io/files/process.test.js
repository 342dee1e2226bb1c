import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { tempFolder } from '../../support/index.js';

const script = fileURLToPath(new URL('pipe.jobs.js', import.meta.url));

function piped(input, method, options = {}, flags = []) {
  return spawnSync(process.execPath, [...flags, script, method, JSON.stringify(options)], { input, encoding: 'utf8' });
}

test('standard input may be compressed, and its dates are judged by looking ahead', (t) => {
  const input = gzipSync(`at;n\n${'03/04/2025;1\n'.repeat(10_000)}25/04/2025;2\n`);
  const lines = piped(input, 'readCsv', { columns: { at: 'date' } })
    .stdout.trim()
    .split('\n');
  t.is(lines.length, 10_001);
  t.is(lines[0], '{"at":"2025-04-03T00:00:00.000Z"}');
});

test('a bad line of standard input is named, and skipped ones get one warning', (t) => {
  t.regex(piped('1\n{\n', 'readJsonLines').stderr, /standard input, line 2: it is not valid JSON/);
  const { stdout, stderr } = piped('1\n{\n}\n2', 'readJsonLines', { onBadRecord: 'skip' });
  t.is(stdout, '1\n2\n');
  t.is(stderr.match(/Bad records were skipped/g).length, 1);
});

test('a pipe that stays open gives its records at once, and does not outlive the job', async (t) => {
  const child = spawn(process.execPath, [script, 'readCsv', '{}', '2']);
  t.teardown(() => child.kill());
  for (const [input, output] of [
    ['a,b\n1,2\n', '{"a":"1","b":"2"}\n'],
    ['3,4\n', '{"a":"3","b":"4"}\n'],
  ]) {
    child.stdin.write(input);
    t.is(String(await once(child.stdout, 'data')), output);
  }
  t.deepEqual(await once(child, 'exit'), [0, null]);
});

test('files are read where code generation is forbidden', (t) => {
  const flags = ['--disallow-code-generation-from-strings'];
  t.is(piped('a\n1\n2\n', 'readCsv', { columns: { a: 'number' } }, flags).stdout, '{"a":1}\n{"a":2}\n');
  t.is(piped('{"a":1}\n{"a":2}\n', 'readJsonLines', {}, flags).stdout, '{"a":1}\n{"a":2}\n');
});

const onPosix = process.platform === 'win32' ? test.skip : test;

onPosix('a disk that takes no more is a clear error, and leaves no file', (t) => {
  const folder = tempFolder();
  const code = `
    import { write } from ${JSON.stringify(new URL('files.jobs.js', import.meta.url))};
    const records = Array(1000).fill('x'.repeat(100));
    await write.run({ method: 'writeCsv', records, folder: process.argv[1] }).catch((error) => console.log(error.message));`;
  const limited = ['-c', 'ulimit -f 8; exec "$@"', 'sh', process.execPath, '--input-type=module', '-e', code, folder];
  t.regex(spawnSync('sh', limited, { encoding: 'utf8' }).stdout, /Cannot write to .*EFBIG/);
  t.deepEqual(readdirSync(folder), []);
});
