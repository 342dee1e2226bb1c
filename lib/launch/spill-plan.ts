import { access, constants, mkdir, readdir, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import type { PrepareContext } from '../operators/operator.js';
import type { Vertex } from '../plan/topology.js';
import type { SpillPlan } from '../runtime/protocol.js';
import { toError } from '../support/errors.js';
import { startOf, UNKNOWN_START } from '../support/processes.js';
import { ignore } from '../support/promises.js';
import type { AttemptSetup } from './attempt.js';
import type { Settings } from './options.js';

/** The process, the run, the process's start and the subtask. By these a later run tells what a killed one has left. */
const SPILL_NAME = /^millrace-spill-(\d+)-[\da-z]+-(\d+)-[\da-f-]{36}$/;
const OWNER_ONLY = 0o700;

async function isOrphan(name: string): Promise<boolean> {
  const [, pid, start] = SPILL_NAME.exec(name) as string[];
  const running = await startOf(Number(pid));
  return running === undefined || (running !== start && ![running, start].includes(UNKNOWN_START));
}

async function removeFiles(folder: string, isUnwanted: (name: string) => Promise<boolean> | boolean): Promise<void> {
  for (const name of await readdir(folder).catch(() => [])) {
    if (SPILL_NAME.test(name) && (await isUnwanted(name))) await rm(join(folder, name)).catch(ignore);
  }
}

/** At the start, rather than after an hour of work. */
async function requireWritable(folder: string): Promise<void> {
  try {
    await mkdir(folder, { recursive: true, mode: OWNER_ONLY });
    await access(folder, constants.W_OK);
  } catch (cause) {
    throw new Error(`spill.dir must be a folder that can be written. ${toError(cause).message}`, { cause });
  }
}

/** Whether the job is a batch in all but name: it ends, and its windows wait for the last of several files. */
function waitsForFiles(vertices: readonly Vertex[], prepared: ReadonlyMap<number, unknown>): boolean {
  const sources = vertices.filter(({ inputs }) => inputs.length === 0);
  const orders = sources.map(({ id, definition }) => definition.fileOrder?.(prepared.get(id)));
  const buffers = vertices.some(({ definition }) => definition.buffersByTime);
  return buffers && orders.includes('unordered') && !orders.includes(undefined);
}

/** Spilling ends checkpoints, which a stream gives up only if it is asked to. */
export function allowsSpilling(
  vertices: readonly Vertex[],
  prepared: ReadonlyMap<number, unknown>,
  { engine, spill, checkpoint }: Pick<Settings, 'engine' | 'spill'> & { readonly checkpoint: unknown },
  warn: (code: string, message: string) => void,
): boolean {
  if (engine.mode === 'batch' || ((spill || !checkpoint) && waitsForFiles(vertices, prepared))) return true;
  const message = "The option spill has no effect on this job in streaming mode. Run it with mode: 'batch'.";
  if (spill) warn('MILLRACE_SPILL_UNUSED', message);
  return false;
}

/** `undefined` if this attempt keeps everything in memory. */
export async function planSpilling(
  { topology: { vertices }, settings, warnings }: AttemptSetup,
  prepared: ReadonlyMap<number, unknown>,
  onEnd: PrepareContext['onEnd'],
  hasSpilled: () => boolean,
): Promise<SpillPlan | undefined> {
  if (!allowsSpilling(vertices, prepared, settings, (code, message) => warnings.warn(code, message))) return undefined;
  const needed = settings.spill?.dir !== undefined || vertices.some(({ definition }) => definition.spills);
  return needed ? openSpillFolder(settings.spill, onEnd, hasSpilled) : undefined;
}

/** `hasSpilled` is asked at the attempt's end. */
export async function openSpillFolder(
  spill: Settings['spill'],
  onEnd: PrepareContext['onEnd'],
  hasSpilled: () => boolean,
): Promise<SpillPlan> {
  if (spill?.dir !== undefined) await requireWritable(spill.dir);
  const folder = spill?.dir ?? tmpdir();
  const stem = join(folder, `millrace-spill-${process.pid}-${Math.floor(Math.random() * 2 ** 52).toString(36)}`);
  const swept = removeFiles(folder, isOrphan);
  onEnd(async () => {
    await swept;
    // A thread that was killed has left its files.
    if (hasSpilled()) await removeFiles(folder, (name) => name.startsWith(`${basename(stem)}-`));
  });
  return { stem, afterMb: spill?.afterMb };
}
