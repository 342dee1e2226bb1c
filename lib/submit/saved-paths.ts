import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { FLINK_METADATA, isSavedByFlink, isSavedByThreads } from '../checkpoint/names.js';
import { ignore } from '../support/promises.js';

export const JOB_ID = /^[\da-f]{32}$/;
/** Tells whoever has only a job's id where its checkpoint folder is, as Flink itself does not. */
export const FOLDER_PARAMETER = 'millrace.checkpoint.dir';

/** Flink takes the text of a path as it is, with no escapes. */
export function toFlinkPath(path: string): string {
  return `file://${path}`;
}

export function fromFlinkPath(path: string): string {
  return path.replace(/^file:(?:\/\/)?/, '');
}

export function namesIn(folder: string): Promise<string[]> {
  return readdir(folder).catch(() => []);
}

export async function savedIn(folder: string): Promise<string[]> {
  return (await namesIn(folder)).filter(isSavedByFlink).map((name) => join(folder, name));
}

/** Of those that are complete. */
export async function newestOf(folders: readonly string[]): Promise<string | undefined> {
  const found = await Promise.all(folders.map((folder) => stat(join(folder, FLINK_METADATA)).catch(ignore)));
  const complete = folders.flatMap((folder, index) => (found[index] ? { folder, at: found[index].mtimeMs } : []));
  return complete.sort((a, b) => b.at - a.at)[0]?.folder;
}

export async function holdsStateOfThreads(folder: string): Promise<boolean> {
  return (await namesIn(folder)).some(isSavedByThreads);
}

/** `place` is one savepoint or checkpoint, or a folder whose newest is meant. What is not here may be on the cluster. */
export async function findRestore(place: string): Promise<string> {
  const found = await stat(place).catch(ignore);
  if (!found) return place;
  if (basename(place) === FLINK_METADATA) return dirname(place);
  const jobs = (await namesIn(place)).filter((name) => JOB_ID.test(name)).map((name) => join(place, name));
  const newest = await newestOf([place, ...(await Promise.all([place, ...jobs].map(savedIn))).flat()]);
  if (newest !== undefined) return newest;
  const why =
    place.endsWith('.millrace') || (await holdsStateOfThreads(place))
      ? 'it was saved on threads, and a cluster restores only what a cluster has saved'
      : 'it holds no savepoint';
  throw new Error(`Cannot restore from ${place}: ${why}.`);
}
