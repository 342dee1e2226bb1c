import {
  closeSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  renameSync,
  rmdirSync,
  rmSync,
  writeSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { syncFolder, syncFolderNow } from '../../../support/folders.js';
import { fileError } from '../file-error.js';
import { type Destination, unfinishedPath } from './part-names.js';

/** The most files that a subtask has open at once. It has more than one only while it syncs them. */
const MOST_OPEN_FILES = 8;
const CREATION_ATTEMPTS = 10;
/** A file that someone has removed must not come back without its start. */
const APPEND = constants.O_WRONLY | constants.O_APPEND;

/**
 * One file of output, under its unfinished name. It is open only during a write, so a sink may be writing to any
 * number of partitions without running out of descriptors, or cutting their files short.
 */
export class PartFile {
  readonly path: string;
  size = 0;
  private readonly folder: string;

  /** `name` is relative to the sink's folder, and may start with the folders of a partition. */
  constructor(
    private readonly destination: Destination,
    readonly name: string,
  ) {
    this.folder = destination.folder;
    this.path = unfinishedPath(destination, name);
    writing(this.folder, () => this.create());
  }

  write(bytes: Uint8Array): void {
    writing(this.folder, () => {
      const descriptor = openSync(this.path, APPEND);
      try {
        // On a disk that is nearly full, a write succeeds with fewer bytes.
        for (let written = 0; written < bytes.length;) written += writeSync(descriptor, bytes, written);
      } finally {
        closeSync(descriptor);
      }
    });
    this.size += bytes.length;
  }

  async sync(): Promise<void> {
    const handle = await open(this.path, APPEND);
    await handle.sync().finally(() => handle.close());
  }

  /** Gives it other content. A crash leaves the old or the new. */
  async rewrite(fill: (draft: PartFile) => Promise<void>): Promise<void> {
    const draft = new PartFile(this.destination, this.name.replace(/\w+$/, 'draft'));
    try {
      await fill(draft);
      await draft.sync().catch(cannotWriteTo(this.folder));
      writing(this.folder, () => renameSync(draft.path, this.path));
      this.size = draft.size;
    } finally {
      draft.discard();
    }
  }

  discard(): void {
    rmSync(this.path, { force: true });
    removeEmptyFolders(this.folder, [this.name]);
  }

  private create(): void {
    for (let attempt = 1; ; attempt++) {
      try {
        if (dirname(this.name) !== '.') mkdirSync(dirname(this.path), { recursive: true });
        return closeSync(openSync(this.path, 'wx'));
      } catch (error) {
        // Another subtask may just have removed the partition's folder for being empty.
        if (!isMissing(error) || attempt === CREATION_ATTEMPTS) throw error;
      }
    }
  }
}

/** Once this has settled, the files survive a power cut. `parents` are further folders to sync. */
export async function seal(folder: string, files: readonly PartFile[], parents: readonly string[]): Promise<void> {
  const names = files.map(({ name }) => name);
  const folders = [folder, ...foldersOf(folder, names), ...parents];
  const steps = [...files.map((file) => () => file.sync()), ...folders.map((path) => () => syncFolder(path))].values();
  const work = async (): Promise<void> => {
    for (const step of steps) await step();
  };
  await Promise.all(Array.from({ length: MOST_OPEN_FILES }, work)).catch(cannotWriteTo(folder));
}

export function writing<Result>(folder: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw fileError(`Cannot write to ${folder}`, error);
  }
}

export const cannotWriteTo = (folder: string) => (error: unknown) =>
  Promise.reject(fileError(`Cannot write to ${folder}`, error));

/** Gives sealed files their finished names, in place of the output that they replace. */
export function publish(destination: Destination, names: readonly string[], replaced: readonly string[]): void {
  const { folder } = destination;
  writing(folder, () => {
    for (const name of replaced) rmSync(join(folder, name), { force: true });
    for (const name of names) {
      try {
        renameSync(unfinishedPath(destination, name), join(folder, name));
      } catch (error) {
        // The attempt that sealed it and the one that restores it may both be publishing it.
        if (!isMissing(error) || !existsSync(join(folder, name))) throw error;
      }
    }
    removeEmptyFolders(folder, replaced);
    for (const path of foldersOf(folder, [...names, ...replaced])) unlessMissing(() => syncFolderNow(path));
    syncFolderNow(folder);
  });
}

/** An empty partition would tell other programs of a value that no record has. */
export function removeEmptyFolders(folder: string, names: readonly string[]): void {
  for (const path of foldersOf(folder, names)) {
    try {
      rmdirSync(path);
    } catch {
      // It holds something, or is gone already.
    }
  }
}

export function unlessMissing<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

function isMissing(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'ENOENT';
}

/** The folders of partitions that these files lie in, each before its parent. */
function foldersOf(folder: string, names: readonly string[]): string[] {
  const found = new Set<string>();
  for (const name of names) for (let path = dirname(name); path !== '.'; path = dirname(path)) found.add(path);
  return [...found].sort((a, b) => b.length - a.length).map((path) => join(folder, path));
}
