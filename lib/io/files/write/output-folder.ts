import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join, posix } from 'node:path';
import type { StartServices } from '../../../operators/connector-services.js';
import { show } from '../../../support/describe.js';
import { isPartitionFolder, parsePartition } from '../partitions.js';
import { publish, removeEmptyFolders, unlessMissing, writing } from './part-file.js';
import { type Destination, isUnfinished, parsePartName, parseUnfinishedName, unfinishedPath } from './part-names.js';

/** What every subtask of a sink is told. */
export interface OutputFolder extends Destination {
  readonly run: string;
  /** Where each subtask starts to number its files. All lower numbers belong to earlier attempts. */
  readonly firstSequence: number;
  /** Earlier output, which goes when the first of the new is published. */
  readonly replaced: readonly string[];
}

/** What one subtask saves. */
export interface SavedParts extends Omit<OutputFolder, 'replaced'> {
  readonly nextSequence: number;
  /** Sealed, and to be published once the checkpoint is durable. */
  readonly pending: readonly string[];
  /** What the format has learnt, such as an inferred schema. */
  readonly learnt?: string;
}

export interface Wanted {
  readonly extension: string;
  readonly overwrite: boolean;
  readonly partitionBy: readonly string[];
}

/** The names in a folder and in the partitions below it. Subtasks may be changing them meanwhile. */
export function namesBelow(folder: string, partition: string = ''): string[] {
  const entries = unlessMissing(() => readdirSync(join(folder, partition), { withFileTypes: true })) ?? [];
  return entries.flatMap((entry) => {
    const name = partition + entry.name;
    return entry.isDirectory() && isPartitionFolder(entry.name) ? namesBelow(folder, `${name}/`) : [name];
  });
}

/** Makes a folder hold just what the saved state accounts for, or says why it cannot. It changes nothing in that case. */
export async function prepareFolder(
  folder: string,
  { extension, overwrite, partitionBy }: Wanted,
  saved: readonly SavedParts[] | undefined,
  cluster: StartServices['cluster'],
): Promise<OutputFolder> {
  // Below a sink without partitions, a folder such as `day=2026-01-05` may be another sink's.
  const isOwn = (name: string): boolean =>
    partitionBy.length > 0 ||
    !name.includes('/') ||
    (parsePartName(name) ?? parseUnfinishedName(name))?.partitioned === true;
  const names = namesBelow(folder).filter(isOwn).sort();
  // Only these are ever removed, and none of them can be a later attempt's if there is none yet.
  await cluster?.confirmLatest();
  const finished = names.filter(
    (name) => !posix.basename(name).startsWith('.') && name.toLowerCase().endsWith(`.${extension}`),
  );
  const unwanted = finished.filter((name) => !saved || !isCovered(name, saved));
  refuseToMix(folder, unwanted, overwrite, saved?.[0].run);

  const pending = saved?.flatMap((subtask) => subtask.pending) ?? [];
  const sealedHere = { folder, mark: saved?.[0].mark };
  const isUnfinishedIn = (place: Destination) => (name: string) => existsSync(unfinishedPath(place, name));
  const here = pending.filter(isUnfinishedIn(sealedHere));
  if (saved)
    requireSamePartitions(folder, [...finished.filter((name) => isCovered(name, saved)), ...here], partitionBy);
  // Someone may have taken finished files away, but then the older ones first.
  const oldest = finished
    .map(parsePartName)
    .reduce((least, part) => (part && part.run === saved?.[0].run ? Math.min(least, part.sequence) : least), Infinity);
  const present = new Set([...here, ...pending.filter((name) => existsSync(join(folder, name)))]);
  const lost = pending.find((name) => !present.has(name) && parsePartName(name)!.sequence > oldest);
  if (lost !== undefined && saved![0].folder === folder) {
    throw new Error(`The saved state counts ${join(folder, lost)} as written, but that file is gone.`);
  }

  // Files from beyond the saved state go at once: their names will be used again.
  const goNow = here.length > 0 || unwanted.some((name) => parsePartName(name)!.run === saved?.[0].run);
  if (goNow) publish(sealedHere, here, unwanted);
  const former = saved?.[0] ?? sealedHere;
  const left = pending.filter((name) => !present.has(name)).filter(isUnfinishedIn(former));
  if (left.length > 0) publish(former, left, []);
  const abandoned = names.filter(isUnfinished);
  writing(folder, () => abandoned.forEach((name) => rmSync(join(folder, name), { force: true })));
  removeEmptyFolders(folder, abandoned);

  let firstSequence = Math.max(0, ...(saved ?? []).map(({ nextSequence }) => nextSequence));
  if (saved && cluster) {
    // A lost attempt may yet remove the unwanted files, or publish an empty result under its next number.
    firstSequence = unwanted.reduce((most, name) => Math.max(most, parsePartName(name)!.sequence), firstSequence) + 1;
  }
  return {
    folder,
    mark: cluster && crypto.randomUUID().slice(0, 8),
    run: saved?.[0].run ?? crypto.randomUUID().slice(0, 8),
    firstSequence,
    replaced: goNow ? [] : unwanted,
  };
}

function isCovered(name: string, saved: readonly SavedParts[]): boolean {
  const part = parsePartName(name);
  const { run, firstSequence } = saved[0];
  return part?.run === run && part.sequence < (saved[part.subtask]?.nextSequence ?? firstSequence);
}

function requireSamePartitions(folder: string, kept: readonly string[], partitionBy: readonly string[]): void {
  const fieldsOf = (name: string): string[] =>
    name
      .split('/')
      .slice(0, -1)
      .map((part) => parsePartition(part)[0]);
  const other = kept.find((name) => String(fieldsOf(name)) !== String(partitionBy));
  if (other === undefined) return;
  throw new Error(
    `The folder ${folder} holds ${other}, which is not partitioned by ${show(partitionBy)}. ` +
      "To change 'partitionBy', restore into a new folder.",
  );
}

function refuseToMix(folder: string, unwanted: readonly string[], overwrite: boolean, run: string | undefined): void {
  const foreign = unwanted.find((name) => !parsePartName(name));
  if (foreign !== undefined) {
    throw new Error(
      `The folder ${folder} already holds ${foreign}, which would be mixed in with the output. ` +
        'Write to a folder that is new or empty.',
    );
  }
  if (overwrite || unwanted.length === 0) return;
  const later = unwanted.find((name) => parsePartName(name)!.run === run);
  const problem =
    later === undefined
      ? `already holds the output of an earlier run, such as ${unwanted[0]}`
      : `holds output from after the saved state, such as ${later}, which would be written again`;
  throw new Error(
    `The folder ${folder} ${problem}. Write to another folder, or pass { overwrite: true } to replace it.`,
  );
}
