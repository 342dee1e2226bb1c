import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DOWNLOADS, PYTHON } from '../../dist/examples/support/servers.js';

const here = (name) => fileURLToPath(new URL(name, import.meta.url));

/** Installs pyarrow and DuckDB once for each Python and list of versions, outside the repository. */
function packages() {
  const requirements = here('requirements.txt');
  const hash = createHash('sha256')
    .update(readFileSync(requirements))
    .update(execFileSync(PYTHON, ['-VV']));
  const folder = join(DOWNLOADS, `lake-${hash.digest('hex').slice(0, 12)}`);
  if (existsSync(folder)) return folder;
  const partial = `${folder}.${process.pid}`;
  mkdirSync(partial, { recursive: true });
  try {
    execFileSync(PYTHON, ['-m', 'pip', 'install', '-q', '--target', partial, '-r', requirements], { stdio: 'inherit' });
    renameSync(partial, folder);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return folder;
}

/** Runs a script of this folder. */
export function python(script, ...args) {
  const env = { ...process.env, PYTHONPATH: packages() };
  execFileSync(PYTHON, ['-B', here(script), ...args], { env, stdio: 'inherit' });
}

const TAGS = {
  bigint: BigInt,
  number: Number,
  date: (time) => new Date(time),
  bytes: (hex) => new Uint8Array(Buffer.from(hex, 'hex')),
};

/** Reads the JSON of expected.py, in which `{ "$": [tag, value] }` is what JSON has no form for. */
export function readTagged(path) {
  return JSON.parse(readFileSync(path, 'utf8'), (_, value) => (value?.$ ? TAGS[value.$[0]](value.$[1]) : value));
}
