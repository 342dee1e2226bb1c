import { once } from 'node:events';
import { loadHasher } from '../partition/key-groups.js';
import { type Layout, layOut } from '../plan/layout.js';
import { resolveTopology, type Topology } from '../plan/topology.js';
import type { ClassRegistry } from '../record/classes.js';
import { placesIn, type Transport } from '../runtime/host.js';
import type { EngineOptions, ThreadAssignment, Wiring } from '../runtime/protocol.js';
import { RingChannels } from '../runtime/ring-channels.js';
import { Slot } from '../runtime/slot.js';
import type { Failure } from '../support/errors.js';
import type { BuildContext, BuildGraph } from './job-source.js';
import { guardingAgainstNestedRuns } from './nested-runs.js';
import type { SlotTask } from './slot-task.js';

/** Builds the job for one slot, and makes sure that it is the job that the caller planned. */
export function rebuild(
  buildGraph: BuildGraph,
  context: BuildContext,
  options: EngineOptions,
  planned: Layout,
): Topology {
  const topology = resolveTopology(buildGraph(context), options);
  const layout = layOut(topology, options.slotSharing);
  if (JSON.stringify(layout) === JSON.stringify(planned)) return topology;
  const [there, here] = [planned, layout].map(({ operators, tasks }) =>
    operators
      .filter(({ hidden }) => !hidden)
      .map(({ name, task }) => `${name} ×${tasks[task].parallelism}`)
      .join(', '),
  );
  throw new Error(
    `The job's build function gave different graphs in different threads: [${there}] and then [${here}]. ` +
      'Each thread calls it, so let it depend only on params, not on chance, the time or the thread.',
  );
}

export function slotOnThread(assignment: ThreadAssignment, wiring: Wiring, classes: ClassRegistry): Slot {
  const transport: Transport = {
    connect: (board) => new RingChannels(wiring, assignment.thread, board, classes),
    post: (message) => assignment.port.postMessage(message),
  };
  return new Slot(assignment, transport, classes);
}

/** A worker's part of one run. */
export async function runInSlot(
  buildGraph: BuildGraph,
  { assignment, params, returnsResults }: SlotTask,
): Promise<Failure | undefined> {
  const { thread, layout, options, port } = assignment;
  const topology = rebuild(buildGraph, { params, returnsResults }, options, layout);
  const [[wiring]] = await Promise.all([once(port, 'message') as Promise<[Wiring]>, loadHasher()]);
  const slot = slotOnThread(assignment, wiring, topology.classes);
  return guardingAgainstNestedRuns(slot, () => slot.run(placesIn(layout, new Map([[thread, topology]]))));
}
