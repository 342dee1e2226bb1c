import { layOut } from '../plan/layout.js';
import { resolveTopology } from '../plan/topology.js';
import { cloneHere } from '../support/realm.js';
import type { AttemptSetup } from './attempt.js';
import type { RunRequest } from './backend.js';
import { requireRecoverable } from './starting-point.js';

/** Builds the job on the caller's thread, and lays it out. */
export function planRun({ job, params: { shared, feeds }, settings, warnings, targetFor }: RunRequest): AttemptSetup {
  const returnsResults = targetFor !== undefined;
  const graph = job.buildGraph({ params: cloneHere(shared), returnsResults, feeds, targetFor });
  const topology = resolveTopology(graph, settings.engine);
  requireRecoverable(topology, settings);
  const layout = layOut(topology, settings.engine.slotSharing);
  return { job, params: shared, returnsResults, settings, warnings, topology, layout };
}
