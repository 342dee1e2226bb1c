// Runs each example of docs/operators.md, and compares what it gives with the output that the page shows.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { inspect } from 'node:util';
import test from 'ava';
import * as millrace from 'millrace';
import { outputOf, projectRoot, runNode, tempFolder } from '../support/index.js';

const page = readFileSync(join(projectRoot, 'docs/operators.md'), 'utf8');
const [preamble, ...examples] = Array.from(
  page.matchAll(/```js\n(.*?)```\n(?:\n```(text|stdout)\n(.*?)```)?/gs),
  ({ 1: code, 2: kind, 3: output, index }) => ({ code, kind, output, line: page.slice(0, index).split('\n').length }),
);

const source = [
  `import { ${Object.keys(millrace)} } from '${pathToFileURL(join(projectRoot, 'dist/lib/index.js'))}';`,
  `export const jobs = [${examples.map(({ code }) => `defineJob(import.meta.url, (env) => {\n${preamble.code}{\n${code}}})`)}];`,
].join('\n');
const moduleUrl = pathToFileURL(join(tempFolder({ 'manual.mjs': source }), 'manual.mjs'));
const { jobs } = await import(moduleUrl);

const show = (value) => inspect(value, { breakLength: Infinity, compact: true, depth: null });

/** A line for each record of a stream, or for each of several streams. */
function linesOf(result) {
  if (Array.isArray(result)) return result.map(show);
  return Object.entries(result).map(([name, rows]) => `${name}: ${rows.map(show).join(', ')}`);
}

async function printedBy(index) {
  const script = `import('${moduleUrl}').then(({ jobs }) => jobs[${index}].run({}, { parallelism: 1 }))`;
  return (await outputOf(runNode(['--eval', script]))).trimEnd().split('\n');
}

examples.forEach(({ kind, output, line }, index) => {
  test.serial(`the example on line ${line} gives what the page shows`, async (t) => {
    const lines =
      kind === 'stdout' ? await printedBy(index) : linesOf(await jobs[index].collect({}, { parallelism: 1 }));
    t.deepEqual(lines.sort(), output?.trimEnd().split('\n').sort());
  });
});
