import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import test from 'ava';
import { strFromU8, unzipSync } from 'fflate';
import { surveyModule } from '../../dist/lib/submit/shipping/imports.js';
import { outputOf, projectRoot, runNode, tempFolder, writeFiles } from '../support/index.js';
import { MockFlink } from './mock-flink.js';

const onPosix = process.platform === 'win32' ? test.skip : test;

const PROJECT = {
  'package.json': JSON.stringify({
    type: 'module',
    imports: { '#own': './src/own.js' },
    scripts: { deploy: 'SECRET' },
    devDependencies: { linter: '1' },
  }),
  '.env': 'SECRET',
  '.git/config': 'SECRET',
  'data/orders.csv': 'SECRET',
  'src/unused.js': 'SECRET',
  'src/types.ts': 'export interface Row {} // SECRET',
  'src/job.ts': `
    import { readFileSync } from 'node:fs';
    import { defineJob } from 'millrace';
    import { Row } from './types.js';
    import { Kind } from './kinds.js';
    import { folder } from './folder';
    import own from '#own';
    import absolute from 'ROOT/src/absolute.js';
    import old from './old.cjs';
    import settings from './settings.json' with { type: 'json' };
    import installed from 'installed';
    import sibling from '@shop/sibling';
    const late = (await import('./late.js')).default;
    const rates: Row = readFileSync(new URL('../tables/rates.csv', import.meta.url), 'utf8');
    export default defineJob(import.meta.url, (env) =>
      env.fromElements(Kind.A, folder, own, absolute, old, settings.name, installed, sibling, late, rates));`,
  'src/kinds.ts': "export enum Kind { A = 'enum' }",
  'src/folder/index.ts': "export const folder: string = 'folder';",
  'src/own.js': "export default 'subpath';",
  'src/absolute.js': "export default 'absolute';",
  'src/late.js': "export default 'dynamic';",
  'src/old.cjs': "try { require('absent'); } catch {}\nmodule.exports = require('./required');",
  'src/required.json': '"required"',
  'src/settings.json': '{ "name": "json" }',
  'tables/rates.csv': 'extra',
  'tables/.env': 'SECRET',
  'node_modules/linter/index.js': 'SECRET',
  'node_modules/.store/node_modules/installed/package.json': '{ "dependencies": { "deep": "1" } }',
  'node_modules/.store/node_modules/installed/index.js': "module.exports = require('de' + 'ep');",
  'node_modules/.store/node_modules/installed/.env': 'SECRET',
  'node_modules/.store/node_modules/deep/index.js': "module.exports = 'transitive';",
  'packages/sibling/package.json': '{ "type": "module", "exports": { "import": "./main.ts" } }',
  'packages/sibling/main.ts': "export default 'workspace' as string;",
  'packages/sibling/notes.txt': 'SECRET',
};

function link(root, path, target) {
  mkdirSync(dirname(join(root, path)), { recursive: true });
  symlinkSync(target, join(root, path));
}

function project(files) {
  const cwd = tempFolder(files);
  link(cwd, 'node_modules/millrace', projectRoot);
  return cwd;
}

async function submit(t, cwd, ...args) {
  const flink = await MockFlink.start(t);
  const result = await runNode([join(projectRoot, 'dist/lib/cli/main.js'), 'run', ...args, '--flink', flink.url], {
    cwd,
  });
  const [job] = flink.jobs;
  return { ...result, plan: job?.plan, files: job && unzipSync(job.bundle) };
}

/** Runs the code in what a TaskManager would unpack, with the job as `job`. */
function runShipped({ plan, files }, code) {
  const root = writeFiles(tempFolder(), files);
  for (const [path, target] of plan.links) link(root, path, join(root, target));
  const module = JSON.stringify(pathToFileURL(join(root, plan.job.module)));
  return outputOf(runNode(['--input-type=module', '-e', `import job from ${module}; ${code}`], { cwd: root }));
}

onPosix('what is shipped runs with no loader once the project is gone, and holds nothing else of it', async (t) => {
  const cwd = project(PROJECT);
  writeFiles(cwd, { 'src/job.ts': PROJECT['src/job.ts'].replace('ROOT', pathToFileURL(cwd)) });
  link(cwd, 'node_modules/installed', '.store/node_modules/installed');
  link(cwd, 'node_modules/@shop/sibling', '../../packages/sibling');
  const shipped = await submit(t, cwd, 'src/job.ts', '--ship', 'tables');
  t.is(shipped.code, 0, shipped.stderr);
  rmSync(cwd, { recursive: true });

  const output = await runShipped(shipped, 'console.log(...(await job.collect({}, { inline: true, parallelism: 1 })))');
  t.is(output, 'enum folder subpath absolute required json transitive workspace dynamic extra\n');
  const unwanted = ([path, bytes]) =>
    path.includes(cwd) ? strFromU8(bytes).includes('SECRET') : /platformatic|@swc|\/(?:test|docs)\//.test(path);
  t.deepEqual(
    Object.entries(shipped.files)
      .filter(unwanted)
      .map(([path]) => path),
    [],
  );
});

onPosix("Kafka's client goes along with a job that imports millrace/kafka", async (t) => {
  const job = `import { defineJob } from 'millrace'; import 'millrace/kafka';
    export default defineJob(import.meta.url, (env) => env.fromElements(1));`;
  const shipped = await submit(t, project({ 'job.mjs': job }), 'job.mjs');
  const from = JSON.stringify(`/${shipped.plan.child}`);
  const load = `const path = (await import('node:module')).createRequire(process.cwd() + ${from}).resolve('@platformatic/kafka');
    console.log(path.startsWith(process.cwd()), typeof (await import(path)).Connection);`;
  t.is(await runShipped(shipped, load), 'true function\n');
});

onPosix('a sink beside the module writes beside the original, and not into the copy', async (t) => {
  const job = `import { defineJob } from 'millrace';
    const beside = (name) => new URL(name, import.meta.url);
    export default defineJob(import.meta.url, (env) => env.readTextFile(beside('in.txt')).writeJsonLines(beside('out')));`;
  const cwd = project({ 'job.mjs': job, 'in.txt': 'line' });
  await runShipped(await submit(t, cwd, 'job.mjs'), 'await job.run({}, { inline: true, parallelism: 1 })');
  const written = readdirSync(join(cwd, 'out')).filter((name) => name.endsWith('.jsonl'));
  t.deepEqual(
    written.map((name) => readFileSync(join(cwd, 'out', name), 'utf8')),
    ['"line"\n'],
  );
});

test('imports are found in code, and not in comments, strings or methods', (t) => {
  const source = `#!/usr/bin/env node
    import a from 'a'; import 'b'; export * from "c"; import { from } from 'd' assert { type: 'json' };
    // import 'no'
    const text = "require('no')" + /import 'no'/.source + \`from 'no' \${require('e')}\`;
    Array.from('no'); loader.import('no'); import('./' + name); import(\`./\${name}\`);
    await import(\`f\`); require.resolve('g'); createRequire(import.meta.url)('h');`;
  const found = surveyModule(source).imports.map(({ kind, start, end }) => `${kind} ${source.slice(start, end)}`);
  t.is(found.join(), 'static a,static b,static c,static d,require e,dynamic f,require g,require h');
});
