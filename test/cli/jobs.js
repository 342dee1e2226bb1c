// The files of a user's folder, by name.

const job = (body, above = '') =>
  `import { defineJob } from 'millrace';\n${above}export default defineJob(import.meta.url, ${body});\n`;

export const FILES = {
  'sums.mjs': job(
    "(env, { count }) => env.generate(count, (n) => ({ key: n % 2, n })).name('numbers').keyBy('key').sum('n').name('total')",
  ),
  'values.mjs': job("(env) => ({ odd: env.fromElements({ at: new Date(0), big: 2n ** 70n }, 'line\\nbreak') })"),
  'endless.mjs': job('(env) => env.fromSequence(0, Infinity)', 'setInterval(() => {}, 1000);\n'),
  'printing.mjs': job('(env) => env.fromSequence(0, Infinity).print()'),
  'stuck.mjs': job(
    "(env) => env.fromElements(1).map(() => { writeSync(1, 'stuck\\n'); for (;;); })",
    "import { writeSync } from 'node:fs';\n",
  ),
  'argv.mjs': job('(env) => env.fromElements(0).map(() => process.argv.slice(2))'),
  'stdin.mjs': job("(env) => env.readJsonLines('-').map((n) => n * 2).setParallelism(1)"),
  'throws.mjs': job("(env) =>\n  env.fromElements({}).map((order) => order.customer.name).name('names')"),
  'misuse.mjs': job('(env) =>\n  env.fromElements(1).countWindowAll(0)'),
  'missing-input.mjs': job("(env) => env.readCsv('nowhere.csv')"),
  'flaky.mjs': job(
    "(env) => env.fromElements(1).map((n) => {\n  if (existsSync('failed')) return n;\n  writeFileSync('failed', '');\n  throw new Error('Once');\n})",
    "import { existsSync, writeFileSync } from 'node:fs';\n",
  ),
  'syntax.mjs': 'const fine = 1;\nconst broken = ;\n',
  'syntax.ts': 'const fine: number = 1;\nconst broken = ;\n',
  'named.mjs': job('(env) => env.fromElements(1)').replace('default', 'const orders ='),
  'typed/job.ts': `import { DataStream, defineJob } from 'millrace';
import { Size, Scaler } from './scaler.js';
import { offset } from './offset';

interface Params { readonly fail?: boolean }

export default defineJob(import.meta.url, (env, params: Params = {}) => {
  const numbers: DataStream<number> = env.fromSequence(1, 4);
  return numbers.map((n): number => new Scaler(Size.Double).scale(n, params.fail) + offset);
});
`,
  'typed/scaler.ts': `export enum Size { Single = 1, Double }
namespace Messages { export const refusal = 'Refused'; }

export class Scaler {
  constructor(private readonly size: Size) {}

  scale(n: number, fail?: boolean): number {
    if (fail) throw new Error(Messages.refusal);
    return n * this.size;
  }
}
`,
  'typed/offset/index.ts': 'export const offset = 100 satisfies number;\n',
};
