import { type Dirent, readdir, realpath, stat, type Stats } from 'node:fs';
import { basename } from 'node:path';
import type { FileSystemAdapter } from 'tinyglobby';
import { fileError } from './file-error.js';

type Done<Value> = (error: NodeJS.ErrnoException | null, value: Value) => void;

const AS_FILE = { isFile: () => true, isDirectory: () => false } as Stats;

/** The files that match. tinyglobby passes over whatever it cannot read, which would lose input without a word. */
export async function globFiles(path: string, cwd?: string): Promise<string[]> {
  const { glob } = await import('tinyglobby');
  // Brackets are far more often part of a name, as in "files (2)/*.csv", than a group of a pattern.
  const pattern = (process.platform === 'win32' ? path.replaceAll('\\', '/') : path).replace(/(?<!\\)[()]/g, '\\$&');
  // It also walks into hidden folders, where only a pattern that spells out a dot can match.
  const mayMatchIn = (folder: string): boolean => !basename(folder).startsWith('.') || /(^|[/{,])\.[^./]/.test(pattern);
  let unreadable: Error | undefined;
  const fs = {
    readdir: (folder: string, options: { withFileTypes: true }, done: Done<Dirent[]>) =>
      readdir(folder, options, (error, entries) => {
        if (error && error.code !== 'ENOENT' && error.code !== 'ENOTDIR' && mayMatchIn(folder))
          unreadable ??= fileError(`Cannot look in ${folder} for ${path}`, error);
        done(error, entries);
      }),
    // A link that cannot be followed counts as a file, so that reading it fails if its name matches.
    realpath: (link: string, done: Done<string>) => realpath(link, (error, real) => done(null, error ? link : real)),
    stat: (target: string, done: Done<Stats>) => stat(target, (error, stats) => done(null, error ? AS_FILE : stats)),
  } as FileSystemAdapter;
  const files = await glob(pattern, { cwd, absolute: true, expandDirectories: false, fs });
  if (unreadable) throw unreadable;
  return files;
}
