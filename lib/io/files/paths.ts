import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { show } from '../../support/describe.js';
import { toCallersPath } from '../../support/shipped.js';
import { globFiles } from './glob.js';
import { isPartitionFolder } from './partitions.js';

/** A file, a folder, a glob, or an array of them. */
export type Paths = string | URL | readonly (string | URL)[];

const URL_START = /^[a-z][a-z\d]+:\/\//i;

/** On a cluster, a place beside a job's module is meant as on the caller: the module's own folder is a passing copy. */
export function requirePath(path: string | URL, what: string): string {
  if (path instanceof URL || (typeof path === 'string' && path.startsWith('file://')))
    return toCallersPath(fileURLToPath(path));
  if (typeof path !== 'string' || path === '') throw new TypeError(`${what} needs a path, but got ${show(path)}.`);
  return toCallersPath(path);
}

export function requirePaths(paths: Paths, what: string): string[] {
  const list = (Array.isArray(paths) ? paths : [paths]) as (string | URL)[];
  if (list.length === 0) throw new TypeError(`${what} needs at least one path, but got an empty array.`);
  return list.map((path) => requirePath(path, what));
}

/** The absolute paths of the files meant, each once. A path that matches nothing is an error. */
export async function listFiles(
  paths: readonly string[],
  ordered: boolean,
  filesOf: (path: string) => Promise<string[]> = expand,
): Promise<string[]> {
  const found = new Set<string>();
  for (const path of paths) for (const file of sortByName(await filesOf(path))) found.add(file);
  return ordered ? sortByName([...found]) : [...found];
}

/** For an input that is followed, where files come and go: `absent` hears of a path that matches nothing. */
export async function listPresentFiles(
  paths: readonly string[],
  ordered: boolean,
  absent: (error: Error) => void,
): Promise<string[]> {
  return listFiles(paths, ordered, (path) =>
    expand(path, true).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ENOENT' || URL_START.test(path)) throw error;
      absent(error);
      return [];
    }),
  );
}

async function expand(path: string, changing: boolean = false): Promise<string[]> {
  // What exists is never a pattern, so "report [final].csv" needs no escaping.
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory()) {
    const files = filesBelow(resolve(path), changing);
    if (files.length === 0 && !changing) throw notFound(`The folder ${resolve(path)} holds no files to read.`);
    return files;
  }
  if (stats) return [resolve(path)];
  if (URL_START.test(path)) throw notFound(`Only local files can be read, not ${path}.`);
  if (!/[*?[{]/.test(path)) throw notFound(`There is no file or folder ${resolve(path)}.`);

  const files = await globFiles(path);
  if (files.length === 0) throw notFound(`No file matches ${resolve(path)}.`);
  return files.map((file) => resolve(file));
}

/** As in Flink and Spark, names that start with a dot or an underscore are unfinished, or markers. `_id=7/` is neither. */
function filesBelow(folder: string, changing: boolean): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter(
      (entry) =>
        !/^[._]/.test(entry.name) || (entry.name[0] === '_' && isPartitionFolder(entry.name) && entry.isDirectory()),
    )
    .map(({ name }) => join(folder, name))
    .flatMap((path) => {
      try {
        return statSync(path).isDirectory() ? filesBelow(path, changing) : [path];
      } catch (error) {
        if (changing && (error as NodeJS.ErrnoException).code === 'ENOENT') return [];
        throw error;
      }
    });
}

/** Puts "log-9" before "log-10", in every locale. */
function sortByName(paths: string[]): string[] {
  return paths
    .map((path) => ({ path, key: `${path.replace(/\d+/g, (digits) => digits.padStart(20, '0'))}\0${path}` }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ path }) => path);
}

function notFound(message: string): Error {
  return Object.assign(new Error(message), { code: 'ENOENT' });
}
