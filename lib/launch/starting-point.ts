import { type Match, matchState } from '../checkpoint/match-state.js';
import { decodeOwnStates, type MatchedOperator } from '../checkpoint/saved-state.js';
import { type CheckpointFolder, readSavepoint } from '../checkpoint/store.js';
import type { StartServices } from '../operators/connector-services.js';
import type { PrepareContext } from '../operators/operator.js';
import type { Topology } from '../plan/topology.js';
import { JobError, toError } from '../support/errors.js';
import type { AttemptSetup, StartingPoint } from './attempt.js';
import type { Settings } from './options.js';
import { warnOfOtherParams } from './run-warnings.js';

export function requireNoLoop({ exchanges }: Topology): void {
  const feedback = exchanges.find((edge) => edge.feedback);
  if (feedback === undefined) return;
  throw new Error(
    `A job with a loop cannot take checkpoints or savepoints: the records that circle in '${feedback.to.name}' would be lost.`,
  );
}

/** Refuses options whose promise the job could not keep. */
export function requireRecoverable(topology: Topology, { checkpoint, restore, restart }: Settings): void {
  if (checkpoint !== undefined || restore !== undefined) requireNoLoop(topology);
  const source = topology.vertices.find(({ definition }) => definition.unrepeatable);
  if (source !== undefined && restart.attempts > 0) {
    throw new Error(
      `'${source.name}' cannot be read again, so a restart would lose records. Leave out the restart option.`,
    );
  }
}

export type SharedServices = Omit<StartServices, 'parallelism' | 'classes' | 'restored'>;

export function warnOfDropped(dropped: readonly string[], path: string, { warn }: SharedServices): void {
  if (dropped.length > 0) warn('MILLRACE_STATE_DROPPED', `The job goes on from ${path} without ${dropped.join('; ')}.`);
}

/** Gives what each operator has decided, by its id. */
export async function prepareOperators(
  { vertices, classes }: Topology,
  restored: ReadonlyMap<number, MatchedOperator>,
  services: SharedServices,
  explain: (error: Error) => Error = (error) => error,
): Promise<Map<number, unknown>> {
  const prepared = new Map<number, unknown>();
  for (const { id, name, definition, parallelism } of vertices) {
    if (definition.prepare === undefined) continue;
    try {
      const saved = restored.get(id);
      const context = { ...services, parallelism, classes, restored: saved && decodeOwnStates(saved, classes) };
      prepared.set(id, await definition.prepare(context));
    } catch (thrown) {
      if (services.cancelled.aborted) break;
      throw new JobError(explain(toError(thrown)), name);
    }
  }
  return prepared;
}

/** Finds the state to go on from, if any, and lets each operator decide what it must decide once. */
export async function findStartingPoint(
  { topology, settings, warnings }: AttemptSetup,
  folder: CheckpointFolder | undefined,
  onEnd: PrepareContext['onEnd'],
  cancelled: AbortSignal,
): Promise<StartingPoint & { readonly path: string | undefined }> {
  const { vertices } = topology;
  // A run's own checkpoint is newer than the savepoint that it began from.
  const resumed = await folder?.latest(vertices.find(({ definition }) => definition.writesAtOnce)?.name);
  const restore = resumed ?? (settings.restore === undefined ? undefined : await readSavepoint(settings.restore));
  const { engine, allowNonRestoredState = false } = settings;
  const { restored, dropped }: Match = restore
    ? matchState(restore.saved, topology, { mode: engine.mode, allowNonRestoredState, path: restore.path })
    : { restored: new Map(), dropped: [] };
  // Before anything is prepared, since other params may be why that fails.
  if (resumed) warnOfOtherParams(resumed.path, resumed.saved.params, settings.checkpoint?.params, warnings);
  const damage = restore?.instead ? `${restore.instead.message} Going on from ${restore.path}` : undefined;

  const services: SharedServices = {
    onEnd,
    cancelled,
    checkpointIntervalMs: settings.checkpoint?.intervalMs,
    warn: (code, message) => warnings.warn(code, message),
  };
  const prepared = await prepareOperators(topology, restored, services, (error) =>
    damage ? new Error(`${damage} is not possible. ${error.message}`, { cause: error }) : error,
  );

  if (damage) warnings.warn('MILLRACE_CORRUPT_CHECKPOINT', `${damage}.`);
  if (restore) warnOfDropped(dropped, restore.path, services);
  const unrepeatable = vertices.find(({ definition }) => definition.unrepeatable);
  if (resumed && unrepeatable) {
    const message = `The job resumes from ${resumed.path}, but '${unrepeatable.name}' cannot go back: it reads whatever comes now.`;
    warnings.warn('MILLRACE_UNREPEATABLE_SOURCE', message);
  }
  const lastCheckpointId = Math.max(restore?.saved.checkpointId ?? 0, (await folder?.newestId()) ?? 0);
  return { prepared, restored, lastCheckpointId, path: restore?.path };
}
