import test from 'ava';
import { outputOf } from '../support/index.js';
import { IMPORT, runIn } from './scripts.js';

const BUILD = '(env) => env.fromElements(20).keyBy((value) => value).map(twice)';
const RUN = 'collect({}, { parallelism: 1 })';
const TYPED = `${IMPORT} import { twice } from './twice.ts';
  const job = defineJob(import.meta.url, ${BUILD.replace('(value)', '(value: number)')});`;
const PLAIN = `${IMPORT} const twice = (value) => value * 2; export const job = defineJob(import.meta.url, ${BUILD});`;
const USE = `const { job } = await import('./job.mjs'); console.log(await job.${RUN});`;

const FILES = {
  'package.json': '{ "type": "module" }',
  'twice.ts': 'export const twice = (value: number): number => value * 2;',
  'main.ts': `${TYPED} console.log(await job.${RUN});`,
  'job.mjs': PLAIN,
  'main.mjs': USE,
  'a folder #1/é.mjs': `${PLAIN} console.log(await job.${RUN});`,
  'main.cjs': `const twice = (value) => value * 2;
    import('millrace').then(({ defineJob }) => defineJob(__filename, ${BUILD}).${RUN}).then(console.log);`,
  'required.cjs': `const { defineJob } = require('millrace'); const twice = (value) => value * 2;
    const job = defineJob(__filename, ${BUILD});
    if (require.main === module) job.${RUN}.then(console.log);`,
  'commonjs/package.json': '{}',
  'commonjs/twice.ts': 'export const twice = (value: number): number => value * 2;',
  'commonjs/main.ts': `${TYPED} job.${RUN}.then(console.log);`,
};

const TSX = 'node_modules/tsx/dist/cli.mjs';

const INVOCATIONS = [
  [TSX, 'main.ts'],
  [TSX, 'commonjs/main.ts'],
  ['--import', 'tsx', 'main.ts'],
  ['--import=tsx/esm', 'main.ts'],
  ['NODE_OPTIONS=--import tsx', 'main.ts'],
  ...(process.features.typescript ? [['main.ts']] : []),
  ['a folder #1/é.mjs'],
  ['main.cjs'],
  ...(process.features.require_module ? [['required.cjs']] : []),
  ['--max-old-space-size=300', '--expose-gc', '--stack-size=900', '--title=job', 'main.mjs'],
  ['--input-type=module', '--eval', USE],
  ['NODE_OPTIONS=--input-type=module', '--eval', USE],
];

for (const words of INVOCATIONS) {
  test.serial(`a job runs under: node ${words.join(' ').replace(USE, '…')}`, async (t) => {
    const [, NODE_OPTIONS] = /^NODE_OPTIONS=(.*)/.exec(words[0]) ?? [];
    const output = runIn(FILES, words.slice(NODE_OPTIONS ? 1 : 0), { env: { NODE_OPTIONS } });
    t.is(await outputOf(output), '[ 40 ]\n');
  });
}

test.serial('a job that is defined in --eval is told that it needs a file', async (t) => {
  const source = `${PLAIN} await job.${RUN}.catch((error) => console.log(error.message));`;
  t.regex(await outputOf(runIn({}, ['--input-type=module', '--eval', source])), /put it in one, or run it with inline/);
});
