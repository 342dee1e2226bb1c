import { spawnSync } from 'node:child_process';
import { realpathSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { type Command, Option } from 'commander';
import type { DataStream } from '../api/data-stream.js';
import type { Job } from '../api/job.js';
import { importWithTypes } from '../launch/loaders.js';
import type { RunOptions } from '../launch/options.js';
import { json, wholeNumber } from './arguments.js';
import { describePlace } from './place.js';
import { UsageError } from './report.js';

/** What `run` and `plan` share: the job's module, and the options that shape its plan. */

export type AnyJob = Job<unknown, DataStream<unknown>>;

export interface JobFlags extends Pick<RunOptions, 'parallelism' | 'mode'> {
  readonly params?: { readonly value: unknown };
}

export function addJobCommand(program: Command, name: string): Command {
  return program
    .command(name)
    .argument('<module>', 'a .mjs, .js or .ts file whose default export is a job')
    .option('--params <json>', "what the job's build function is given", json)
    .option('-p, --parallelism <n>', 'subtasks for each operator (default: one for each core)', wholeNumber(1))
    .addOption(
      new Option('--mode <mode>', 'in batch mode no record is late, and aggregates give only final values').choices([
        'streaming',
        'batch',
      ]),
    );
}

function isJob(value: unknown): value is AnyJob {
  const { start, plan } = Object(value) as Partial<AnyJob>;
  return typeof start === 'function' && typeof plan === 'function';
}

/** `import()` does not tell where JavaScript fails to parse, but `node --check` does. */
function locateSyntaxError(error: SyntaxError, path: string): void {
  const { stderr } = spawnSync(process.execPath, ['--no-warnings', '--check', path], { encoding: 'utf8' });
  if (stderr?.includes(error.message)) error.stack = stderr;
  else error.message += ` (in a module that ${path} imports)`;
}

export async function importJob(module: string): Promise<AnyJob> {
  const found = statSync(module, { throwIfNoEntry: false });
  if (!found?.isFile()) throw new UsageError(found ? `${module} is not a file.` : `There is no file ${module}.`);
  const path = realpathSync(module);
  const exported = await importWithTypes(pathToFileURL(path).href).catch((error) => {
    if (error instanceof SyntaxError && describePlace(error) === '') locateSyntaxError(error, path);
    throw error;
  });
  if (isJob(exported.default)) return exported.default;
  const job = Object.keys(exported).find((name) => isJob(exported[name])) ?? 'defineJob(import.meta.url, (env) => …)';
  throw new UsageError(`The default export of ${module} must be a job. Write: export default ${job};`);
}

/** The commonest reason for a build function to fail is that it expected params. */
export function hintAtParams(error: unknown, { params }: JobFlags): never {
  if (
    params === undefined &&
    error instanceof TypeError &&
    /of undefined|'undefined'|is undefined/.test(error.message)
  ) {
    error.message = `${error.message.replace(/\.$/, '')}. Does the job need --params?`;
  }
  throw error;
}
