import type { Layout } from '../plan/layout.js';
import type { EngineOptions } from '../runtime/protocol.js';
import { builtFile } from '../support/built-file.js';

/**
 * What the caller hands to a cluster. A job's jar is the bridge's jar with two more entries: the plan, and a zip of
 * the job's code. Each TaskManager unpacks that once, and runs a Node child from it for every subtask.
 * reports.ts has what comes back, and docs/cluster-design.md the whole design.
 */

/** Of the plan and of the pipe. The bridge refuses any other. */
export const PROTOCOL = 1;

/** The bridge uses classes that Flink may change in any other minor version. */
export const FLINK_VERSION = '2.3';

export const ENTRY_CLASS = 'millrace.Bridge';
export const PLAN_ENTRY = 'plan.json';
export const BUNDLE_ENTRY = 'bundle.zip';

/** The child's entry point, from the root of the package. */
export const CHILD_FILE = 'dist/bundle/chunks/flink-child.cjs';

export const bridgeJar = (): URL => builtFile('../workers/bridge/millrace-bridge.jar');

/** plan.json. Paths in the bundle are relative, with slashes. */
export interface ClusterPlan {
  readonly protocol: typeof PROTOCOL;
  /** On Flink's page. */
  readonly name: string;
  /** Flink's settings, such as those for checkpoints and restarts. The bridge overrides the few that it relies on. */
  readonly flink: Readonly<Record<string, string>>;
  /** Otherwise Flink restarts the job only after losing a machine or a child, and an error of the job's fails it. */
  readonly restartsAfterErrors: boolean;
  /** From `describeChains`. */
  readonly chains: readonly ClusterChain[];
  /** Where `CHILD_FILE` is in the bundle. */
  readonly child: string;
  /** Symbolic links to make in the unpacked bundle. Both ends are paths from its root. */
  readonly links: readonly (readonly [path: string, target: string])[];
  /** Added to the child's environment. There or in the TaskManager's, `MILLRACE_NODE` says where Node is. */
  readonly env: Readonly<Record<string, string>>;
  readonly job: ClusterJob;
}

/** The children's part of the plan. The bridge reads only `restore` and `allowNonRestoredState`. */
export interface ClusterJob {
  /** The module in the bundle, which must be plain JavaScript, and how many jobs it defines before this one. */
  readonly module: string;
  readonly index: number;
  /** `v8.serialize`, as base64. */
  readonly params: string;
  readonly returnsResults: boolean;
  readonly options: EngineOptions;
  readonly layout: Layout;
  /** The caller's. Where a TaskManager lacks that folder, relative paths fail. */
  readonly cwd: string;
  readonly argv: readonly string[];
  /** The same as in `flink`; absent if the job takes no checkpoints. It must then not be restarted either. */
  readonly checkpointIntervalMs?: number;
  readonly checkpointTimeoutMs?: number;
  readonly spill?: { readonly dir?: string; readonly afterMb?: number };
  readonly allowNonRestoredState?: boolean;
  /** The savepoint that the job starts from. */
  readonly restore?: string;
}

/** One task of the layout, as one operator of Flink. */
export interface ClusterChain {
  readonly name: string;
  /** Flink finds a chain's saved state by it, and refuses a savepoint that has state for one that is gone. */
  readonly uid: string;
  readonly parallelism: number;
  readonly firstRow: number;
  /** A job takes `layout.slots` of the cluster's slots. */
  readonly slotSharingGroup: string;
  readonly keyed: boolean;
  /** The chains that feed it, each once. */
  readonly inputs: readonly number[];
}

export function describeChains({ tasks, operators, exchanges, slots }: Layout): ClusterChain[] {
  const chains: ClusterChain[] = [];
  for (const [id, task] of tasks.entries()) {
    const { parallelism, firstRow, keyed } = task;
    const all = task.operators.map((operator) => operators[operator]);
    const shown = all.filter(({ hidden }) => !hidden);
    const inputs = [...new Set(exchanges.filter(({ to }) => to === id).map(({ from }) => from))];
    const { stateId } = all[0].state;
    // The id of an operator without keys changes when another of its kind is added, which should not refuse a restore.
    const siblings = chains.filter(({ uid }) => uid.startsWith(`${chains[inputs[0]]?.uid} > `)).length;
    const byPlace = inputs.length > 0 && !keyed && !stateId.startsWith('uid:');
    chains.push({
      name: (shown.length > 0 ? shown : all).map(({ name }) => name).join(' → '),
      uid: byPlace ? `${chains[inputs[0]].uid} > ${siblings}` : stateId,
      parallelism,
      firstRow,
      // What would run on the caller's thread shares the first slot.
      slotSharingGroup: `from slot ${task.slots[0] % slots}`,
      keyed,
      inputs,
    });
  }
  return chains;
}
