import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { outputOf, projectRoot, runNode, tempFolder } from '../support/index.js';

const readme = readFileSync(join(projectRoot, 'README.md'), 'utf8');
const block = (language) => new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, 'ms').exec(readme)[1];

test("the README's first job prints what the README says", async (t) => {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'orders.jsonl'), block('jsonl'));
  writeFileSync(join(cwd, 'revenue.mjs'), block('js').replace("'millrace'", `'${import.meta.resolve('millrace')}'`));
  t.is(await outputOf(runNode(['revenue.mjs'], { cwd })), block('text'));
});
