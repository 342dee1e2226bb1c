import { type PartitionerName, targetsOf } from '../partition/partitioner.js';
import type { Layout } from './layout.js';

/** How a job would run. */
export interface JobPlan {
  readonly tasks: PlannedTask[];
  readonly edges: PlannedEdge[];
}

/** One chain of operators. */
export interface PlannedTask {
  readonly id: number;
  readonly operators: string[];
  readonly parallelism: number;
  readonly slotSharingGroup: string;
  /** The slot of each subtask; empty for a task on the caller's thread. */
  readonly slots: number[];
}

export interface PlannedEdge {
  readonly from: number;
  readonly to: number;
  readonly partitioner: PartitionerName;
  /** For each upstream subtask, the subtasks to which it can send records. */
  readonly targets: number[][];
}

/** The layout without the engine's own operators. */
export function describeLayout({ operators, tasks, exchanges, slots }: Layout): JobPlan {
  const shown = tasks.filter((task) => !operators[task.operators[0]].hidden);
  const idOf = (task: number): number => shown.indexOf(tasks[task]);
  return {
    tasks: shown.map((task, id) => ({
      id,
      operators: task.operators
        .filter((operator) => !operators[operator].hidden)
        .map((operator) => operators[operator].name),
      parallelism: task.parallelism,
      slotSharingGroup: task.slotSharingGroup,
      slots: task.slots.filter((slot) => slot < slots),
    })),
    edges: exchanges
      .filter(({ to }) => idOf(to) >= 0)
      .map(({ from, to, partitioner }) => ({
        from: idOf(from),
        to: idOf(to),
        partitioner,
        targets: tasks[from].slots.map((_, sender) =>
          targetsOf(partitioner, sender, tasks[from].parallelism, tasks[to].parallelism),
        ),
      })),
  };
}
