import { join, posix } from 'node:path';

const UNFINISHED = /^\.([^@]*)(?:@\w+)?\.unfinished$/;

/**
 * A part of a sink's output. Names sort in the order in which one subtask began them. They are relative to the sink's
 * folder, with slashes on every system.
 */
export interface Part {
  /** Tells one run's output from another's. A run that goes on from saved state keeps it. */
  readonly run: string;
  readonly sequence: number;
  readonly subtask: number;
  /** It belongs to a sink above its folder, and not to one that was given `day=2026-01-05` as its own. */
  readonly partitioned: boolean;
}

/** `partition` is empty, or folders that each end in a slash. */
export function partName(partition: string, part: Omit<Part, 'partitioned'>, extension: string): string {
  const numbers = `${String(part.sequence).padStart(6, '0')}-${String(part.subtask).padStart(3, '0')}`;
  return `${partition}part-${part.run}-${numbers}${partition === '' ? '' : '-p'}.${extension}`;
}

export function parsePartName(name: string): Part | undefined {
  const match = /^part-([\da-f]{8})-(\d+)-(\d+)(-p)?\.\w+$/.exec(posix.basename(name));
  if (!match) return undefined;
  return { run: match[1], sequence: Number(match[2]), subtask: Number(match[3]), partitioned: match[4] !== undefined };
}

/** A sink's folder, as one attempt writes to it. */
export interface Destination {
  readonly folder: string;
  /** On a cluster, where an attempt that was given up for lost may write on, each marks its unfinished files. */
  readonly mark?: string;
}

/** Neither `*` nor `*.csv` matches it. */
export function unfinishedPath({ folder, mark }: Destination, name: string): string {
  return join(folder, name.replace(/[^/]*$/, `.$&${mark ? `@${mark}` : ''}.unfinished`));
}

/** The name of the file through which the subtasks tell each other things. It is never finished. */
export const NOTES = 'notes';

export function isUnfinished(name: string): boolean {
  return parseUnfinishedName(name) !== undefined || UNFINISHED.exec(name)?.[1] === NOTES;
}

export function parseUnfinishedName(name: string): Part | undefined {
  return parsePartName(UNFINISHED.exec(posix.basename(name))?.[1] ?? '');
}
