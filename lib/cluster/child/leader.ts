import { matchState } from '../../checkpoint/match-state.js';
import { keyGroupsOf, type MatchedOperator } from '../../checkpoint/saved-state.js';
import { allowsSpilling } from '../../launch/spill-plan.js';
import { prepareOperators, type SharedServices, warnOfDropped } from '../../launch/starting-point.js';
import type { Topology } from '../../plan/topology.js';
import type { ClusterJob } from '../contract.js';
import { LEADER, rowNumbers } from './board-mirror.js';
import { assemble } from './flink-state.js';
import type { Notes } from './notes.js';

/** One child does for each attempt what the caller does on threads: it matches saved state, and runs every `prepare`. */

function allLoaded(notes: Notes, subtasks: number): Promise<Uint8Array[]> {
  const loaded: (readonly Uint8Array[])[] = [];
  return new Promise((resolve) =>
    notes.on('loaded', ({ parts }) => loaded.push(parts) === subtasks && resolve(loaded.flat())),
  );
}

export function confirmLatest(notes: Notes): Promise<void> {
  notes.send([LEADER], 'echo', null);
  return new Promise((resolve) => notes.on('echo', () => resolve()));
}

/** Flink gives a subtask only the state of its own key groups. */
function requireSameHashing({ vertices }: Topology, restored: Map<number, MatchedOperator>, path: string): void {
  for (const [id, { name, subtasks }] of restored) {
    const wasHashed = subtasks[0].keyGroups !== null;
    if (!wasHashed || vertices[id].parallelism === 1 || keyGroupsOf(vertices[id], 0) !== null) continue;
    throw new Error(
      `${path} holds state of '${name}', whose keys were hashed. On a cluster, they cannot go on under another strategy.`,
    );
  }
}

export async function lead(
  notes: Notes,
  job: ClusterJob,
  topology: Topology,
  droppedChains: readonly string[],
  services: SharedServices,
): Promise<void> {
  const { layout, options, spill, allowNonRestoredState = false, restore: path = 'The checkpoint' } = job;
  const saved = assemble(await allLoaded(notes, layout.board.subtasks));
  const { restored, dropped } = saved
    ? matchState(saved, topology, { mode: options.mode, allowNonRestoredState, path })
    : { restored: new Map<number, MatchedOperator>(), dropped: [] };
  requireSameHashing(topology, restored, path);
  const prepared = await prepareOperators(topology, restored, services);
  if (services.cancelled.aborted) return;
  warnOfDropped([...droppedChains.map((name) => `state of the chain '${name}'`), ...dropped], path, services);

  const settings = { engine: options, spill, checkpoint: job.checkpointIntervalMs };
  const maySpill = allowsSpilling(topology.vertices, prepared, settings, services.warn);
  for (const task of layout.tasks) {
    const ofTask = <Value>(all: Map<number, Value>): Map<number, Value> =>
      new Map([...all].filter(([id]) => task.operators.includes(id)));
    notes.send(rowNumbers([task]), 'start', { prepared: ofTask(prepared), restored: ofTask(restored), maySpill });
  }
}
