import { readdir, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError } from '../io/files/file-error.js';
import { lockFolder } from '../support/folder-lock.js';
import { createFolder, syncFolder } from '../support/folders.js';
import { ignore } from '../support/promises.js';
import { DamagedCheckpoint, readCheckpointFile, readSavedJob, reserve, writeCheckpointFile } from './file.js';
import { removeUnusedLayers, syncLayers } from './layer-files.js';
import { CLUSTER_RECORD, FINISHED_MARK, isLeftByCluster, type Kind, nameOf, numberOf } from './names.js';
import type { SavedJob } from './saved-state.js';

/** The folders in which checkpoints and savepoints are kept. */

/** The one before the newest stays in case the newest is damaged. */
const CHECKPOINTS_KEPT = 2;

export interface Restore {
  readonly path: string;
  readonly saved: SavedJob;
  /** The damaged checkpoint that this older one stands in for. */
  readonly instead?: DamagedCheckpoint;
}

function pathOf(folder: string, kind: Kind, number: number): string {
  return join(folder, nameOf(kind, number));
}

export async function makeFolder(folder: string, kind: Kind): Promise<void> {
  await createFolder(folder)
    .then((parents) => Promise.all(parents.map(syncFolder)))
    .catch((error: NodeJS.ErrnoException) => {
      const cause = error.code === 'EEXIST' ? Object.assign(error, { message: 'it is a file, not a folder' }) : error;
      throw fileError(`Cannot keep ${kind}s in ${folder}`, cause);
    });
}

/** Gives the function that unlocks. */
export async function lockCheckpointFolder(folder: string): Promise<() => Promise<void>> {
  await makeFolder(folder, 'checkpoint');
  return lockFolder(
    folder,
    (pid) => `The checkpoint folder ${folder} is in use by another run, in process ${pid}. Give each run its own.`,
  );
}

/** Newest first. */
async function numbersIn(folder: string, kind: Kind): Promise<number[]> {
  return (await readdir(folder)).flatMap((name) => numberOf(name, kind) ?? []).sort((a, b) => b - a);
}

async function keepNewest(folder: string, count: number): Promise<void> {
  const surplus = (await numbersIn(folder, 'checkpoint')).slice(count);
  // Oldest first: an older one left on its own would be resumed from, and repeat output.
  for (const number of surplus.reverse()) await rm(pathOf(folder, 'checkpoint', number));
  await tidyLayers(folder);
}

/** While a checkpoint cannot be read, there is no telling which layers it needs. */
function tidyLayers(folder: string): Promise<void> {
  return removeUnusedLayers(folder, async () => {
    const paths = (await numbersIn(folder, 'checkpoint')).map((number) => pathOf(folder, 'checkpoint', number));
    return Promise.all(paths.map(readSavedJob)).catch(() => undefined);
  });
}

/** `stem` is that of its new layers. */
export async function writeCheckpoint(folder: string, saved: SavedJob, stem: string): Promise<string> {
  const path = pathOf(folder, 'checkpoint', saved.checkpointId);
  await syncLayers(saved, stem);
  await writeCheckpointFile(path, saved, false);
  await keepNewest(folder, CHECKPOINTS_KEPT);
  return path;
}

/** After a write that failed, which may have been at its very last step. */
export function mayHaveCheckpoint(folder: string, checkpointId: number): Promise<boolean> {
  return stat(pathOf(folder, 'checkpoint', checkpointId)).then(
    () => true,
    ({ code }: NodeJS.ErrnoException) => code !== 'ENOENT',
  );
}

/** Never replaces another savepoint, even one that is being written at the same moment. */
export async function writeSavepoint(folder: string, saved: SavedJob): Promise<string> {
  await makeFolder(folder, 'savepoint');
  let [number = 0] = await numbersIn(folder, 'savepoint');
  let path: string;
  do path = pathOf(folder, 'savepoint', ++number);
  while (!(await reserve(path)));
  await writeCheckpointFile(path, saved, true);
  return path;
}

/** `place` is one file, or a folder whose newest savepoint, or else checkpoint, is meant. */
export async function readSavepoint(place: string): Promise<Restore> {
  const found = await stat(place).catch(() => undefined);
  if (found?.isFile()) return { path: place, saved: await readCheckpointFile(place) };
  for (const kind of found ? (['savepoint', 'checkpoint'] as const) : []) {
    const [newest] = await numbersIn(place, kind);
    if (newest !== undefined) return readSavepoint(pathOf(place, kind, newest));
  }
  if (found && (await readdir(place)).some(isLeftByCluster)) {
    throw new Error(`Cannot restore from ${place}: it was saved on a cluster, and only a cluster can restore it.`);
  }
  throw new Error(`Cannot restore from ${place}: ${found ? 'it holds no savepoint' : 'there is no such folder'}.`);
}

/** One run's hold on its `checkpoint.dir`. */
export class CheckpointFolder {
  private constructor(
    private readonly folder: string,
    readonly unlock: () => Promise<void>,
    /** The file by which an earlier run said that it had finished. */
    readonly finishedMark: string | undefined,
  ) {}

  static async open(folder: string): Promise<CheckpointFolder> {
    const unlock = await lockCheckpointFolder(folder);
    const names = await readdir(folder);
    if (names.includes(CLUSTER_RECORD)) {
      await unlock();
      throw new Error(
        `${folder} belongs to a job on a cluster, whose checkpoints threads cannot resume. Use another folder.`,
      );
    }
    const torn = names.filter((name) => /^\.checkpoint-.*\.tmp$/.test(name));
    await Promise.allSettled(torn.map((name) => rm(join(folder, name))));
    await tidyLayers(folder).catch(ignore);
    return new CheckpointFolder(
      folder,
      unlock,
      names.includes(FINISHED_MARK) ? join(folder, FINISHED_MARK) : undefined,
    );
  }

  async newestId(): Promise<number> {
    return (await numbersIn(this.folder, 'checkpoint'))[0] ?? 0;
  }

  /** `repeats` names a sink whose output an older checkpoint would repeat, if the job has one. */
  async latest(repeats: string | undefined): Promise<Restore | undefined> {
    let instead: DamagedCheckpoint | undefined;
    for (const number of await numbersIn(this.folder, 'checkpoint')) {
      const path = pathOf(this.folder, 'checkpoint', number);
      try {
        return { path, saved: await readCheckpointFile(path), instead };
      } catch (error) {
        if (!(error instanceof DamagedCheckpoint)) throw error;
        instead ??= error;
        if (repeats === undefined) continue;
        throw new Error(
          `${error.message} An earlier checkpoint would make '${repeats}' repeat output. Remove that file to accept this.`,
          { cause: error },
        );
      }
    }
    if (instead) throw new Error(`${instead.message} There is no sound one before it. Empty the folder to start over.`);
    return undefined;
  }

  /** The next run here does nothing if `keep`, and otherwise starts from the beginning. */
  async markFinished(keep: boolean): Promise<void> {
    await keepNewest(this.folder, keep ? 1 : 0);
    if (keep) await writeFile(join(this.folder, FINISHED_MARK), '');
    await syncFolder(this.folder);
  }
}
