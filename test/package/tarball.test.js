import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import test from 'ava';
import { build } from 'esbuild';
import {
  installPackage,
  outputOf,
  packedTarball,
  projectRoot,
  runNode,
  tempFolder,
  writeFiles,
} from '../support/index.js';
import { FILES, OUTPUT } from './consumer.js';
import * as hosting from './hosting.js';

/** Each example of that page begins with the name of its file. */
const examples = readFileSync(join(projectRoot, 'docs/testing.md'), 'utf8').matchAll(/```js\n\/\/ (\S+)\n(.*?)```/gs);
const TESTS = Object.fromEntries(Array.from(examples, ([, name, code]) => [name, code]));

const cwd = writeFiles(await installPackage(), { ...FILES, ...hosting.FILES, ...TESTS });
const modules = join(projectRoot, 'node_modules');
const { millrace } = createRequire(join(cwd, 'build.js'))('millrace/esbuild');

test('installed from its tarball, the package runs a job and the process exits', async (t) => {
  t.is(await outputOf(runNode(['job.mjs'], { cwd })), OUTPUT);
});

test('its type declarations compile under strict, with nothing skipped', async (t) => {
  const flags = '--noEmit --strict --skipLibCheck false --module nodenext --target es2022 --types node'.split(' ');
  const args = [join(modules, 'typescript/bin/tsc'), ...flags, '--typeRoots', join(modules, '@types'), 'typed.mts'];
  t.like(await runNode(args, { cwd, timeoutMs: 120_000 }), { code: 0, stdout: '' });
});

test('it has its licence, and no tests or benchmarks', (t) => {
  const root = join(cwd, 'node_modules/millrace');
  t.true(readdirSync(root).includes('LICENSE'));
  t.deepEqual(readdirSync(join(root, 'dist')).sort(), ['bundle', 'lib', 'workers']);
});

/** Bundles into a folder that has no node_modules. */
async function bundled(entry, format, options) {
  const folder = tempFolder({ 'orders.csv': 'shop,amount\nnorth,1\nnorth,2\n' });
  const outfile = join(folder, format === 'esm' ? 'out.mjs' : 'out.cjs');
  const common = { absWorkingDir: cwd, bundle: true, platform: 'node', logLevel: 'silent' };
  const { warnings } = await build({ ...common, entryPoints: [entry], outfile, format, ...options });
  return { folder, outfile, warnings };
}

for (const format of ['cjs', 'esm']) {
  test(`bundled as ${format}, a job runs on threads as compiled code, and the entry point runs once`, async (t) => {
    const options = { plugins: [millrace()], minify: true, keepNames: format === 'esm' };
    const { folder, outfile, warnings } = await bundled('app/main.mts', format, options);
    const load = format === 'esm' ? 'import(process.argv[1])' : 'Promise.resolve(require(process.argv[1]))';
    const use = `${load}.then(async (app) => console.log(JSON.stringify([app.default, await app.handler('*.csv')])))`;
    const output = await outputOf(runNode(['--eval', use, outfile], { cwd: folder }));
    t.deepEqual(JSON.parse(output), ['function30', [{ shop: 'north', amount: 3, onThread: true, compiled: true }]]);
    t.deepEqual(warnings, []);
  });

  test(`bundled as ${format}, a script may define its own job`, async (t) => {
    const { folder, outfile } = await bundled('app/script.cjs', format, { plugins: [millrace()] });
    t.is(await outputOf(runNode([outfile], { cwd: folder })), '2,4\n');
  });

  test(`bundled as ${format} without the plug-in, a job says what is missing`, async (t) => {
    const { folder, outfile } = await bundled(format === 'esm' ? 'job.mjs' : 'app/script.cjs', format);
    t.regex((await runNode([outfile], { cwd: folder })).stderr, /add the plug-in from 'millrace\/esbuild'/);
  });
}

test('require gives the classes that import does, even where Node cannot require an ES module', async (t) => {
  const flags = process.features.require_module ? ['--no-experimental-require-module'] : [];
  t.is(await outputOf(runNode([...flags, 'required.cjs'], { cwd })), '3 true\n');
});

test('its types are right for every way of resolving it', async (t) => {
  const attw = join(modules, '@arethetypeswrong/cli/dist/index.js');
  const args = [
    attw,
    await packedTarball(),
    '--no-definitely-typed',
    '--entrypoints',
    '.',
    'esbuild',
    'testing',
    'flink',
  ];
  t.regex(await outputOf(runNode(args, { cwd, timeoutMs: 120_000 })), /No problems found/);
});

test('Jest runs jobs with its default settings, inline, on threads and as the page on testing shows', async (t) => {
  const args = [
    join(modules, 'jest/bin/jest.js'),
    '--cacheDirectory',
    tempFolder(),
    '--no-watchman',
    '--runInBand',
    'test.js$',
  ];
  const { code, stderr } = await runNode(args, { cwd, timeoutMs: 120_000 });
  t.is(code, 0, stderr);
  t.regex(stderr, /Tests: +4 passed/);
});

test('the page on testing holds under node:test', async (t) => {
  t.regex(await outputOf(runNode(['--test', '--test-reporter=tap', 'silence.test.mjs'], { cwd })), /# pass 2/);
});

test('the page on testing holds under vitest', async (t) => {
  symlinkSync(join(modules, 'vitest'), join(cwd, 'node_modules/vitest'), 'junction');
  const args = [join(modules, 'vitest/vitest.mjs'), 'run', 'revenue', '--reporter=json'];
  t.like(JSON.parse(await outputOf(runNode(args, { cwd, timeoutMs: 120_000 }))), { numPassedTests: 1, success: true });
});

test.serial('short jobs share threads, and jobs that feed each other all run', async (t) => {
  const { threads, relayed } = JSON.parse(await outputOf(runNode(['sharing.mjs'], { cwd })));
  // Without sharing there are 32. A slow machine gets more than a quick one.
  t.true(threads <= Math.max(24, availableParallelism()), `${threads} threads`);
  t.is(relayed, 5);
});

test('under a limit, runs queue, leave the queue, or are refused', async (t) => {
  t.deepEqual(JSON.parse(await outputOf(runNode(['limited.mjs'], { cwd }))), {
    tooWide: 'The job needs 2 threads, but limitThreads allows 1. Lower its parallelism, or raise the limit.',
    refused: 'MILLRACE_QUEUE_FULL',
    left: 'left',
    whileFull: 'waiting',
    threads: 1,
  });
});

test('importing it starts no thread, and loads neither the lab nor the pool', async (t) => {
  const script = `
    let threads = 0;
    process.on('worker', () => threads++);
    require('millrace').defineJob(process.execPath, (env) => env.fromElements(1));
    const files = Object.keys(require.cache);
    const lab = files.some((file) => fs.readFileSync(file, 'utf8').includes('lib/lab/compare.js'));
    setImmediate(() => console.log(threads, lab, files.some((file) => file.includes('piscina'))));`;
  t.is(await outputOf(runNode(['--eval', script], { cwd })), '0 false false\n');
});
