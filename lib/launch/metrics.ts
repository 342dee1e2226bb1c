import type { Board } from '../channel/board.js';
import { type Layout, rowsOf } from '../plan/layout.js';

export interface SubtaskMetrics {
  /** Records that were aggregated before the shuffle count as if they had arrived one by one. */
  readonly recordsIn: number;
  readonly recordsOut: number;
  readonly lateRecords: number;
  readonly skippedRecords: number;
  /** How many keys have state or timers here, and the memory that those take. Both are estimated from a sample. */
  readonly keys: number;
  readonly stateBytes: number;
  /** How many records a source has yet to read of what is there now. Only where its connector can tell. */
  readonly lag?: number;
  readonly threadId: number;
  /** The last three are of the whole chain that the operator is in. Time spent working. */
  readonly busyMs: number;
  /** Time spent waiting for a slower consumer, or held back for a slower source. */
  readonly blockedMs: number;
  /** Bytes sent to other threads. */
  readonly ringBytes: number;
}

export interface OperatorMetrics {
  readonly name: string;
  /** The id of its chain in `job.plan()`. */
  readonly task: number;
  readonly recordsIn: number;
  readonly recordsOut: number;
  readonly lateRecords: number;
  readonly skippedRecords: number;
  readonly keys: number;
  readonly stateBytes: number;
  readonly lag?: number;
  readonly subtasks: SubtaskMetrics[];
}

/** After a restore or a restart, the counts are of the work done since. */
export interface JobMetrics {
  readonly durationMs: number;
  readonly lateRecords: number;
  readonly skippedRecords: number;
  /** How far event time has come in the slowest source. */
  readonly watermark: number;
  /** The share of the input that has been read, from 0 to 1; `undefined` if no source knows its size. */
  readonly progress: number | undefined;
  /** The number of the last checkpoint or savepoint that this run completed; 0 if none. */
  readonly lastCheckpoint: number;
  /** What it has written to disk for want of memory. */
  readonly spilledBytes: number;
  /** The file that the run went on from, if any. */
  readonly restoredFrom: string | undefined;
  /** The file that the last `savepoint()` or `stop()` wrote, if any. */
  readonly savedTo: string | undefined;
  readonly restarts: number;
  /** With the option `ui`, the address of the live page, once it listens. On a cluster, the job on Flink's page. */
  readonly uiUrl?: string;
  /** On a cluster, Flink's id of the job, once it has been submitted. */
  readonly jobId?: string;
  readonly operators: OperatorMetrics[];
}

export interface JobResult extends JobMetrics {
  readonly cancelled: boolean;
  /** Nothing was run, because an earlier run with `checkpoint.keep` had finished. */
  readonly alreadyFinished?: true;
}

export type Figures = Omit<JobMetrics, 'durationMs' | 'restoredFrom' | 'savedTo' | 'restarts'>;

export const NO_FIGURES: Figures = {
  lateRecords: 0,
  skippedRecords: 0,
  watermark: -Infinity,
  progress: undefined,
  lastCheckpoint: 0,
  spilledBytes: 0,
  operators: [],
};

function total<Item>(items: readonly Item[], figure: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + figure(item), 0);
}

export function readFigures({ operators, tasks, slots }: Layout, board: Board, inline: boolean): Figures {
  const shownTasks = tasks.filter((task) => !operators[task.operators[0]].hidden);
  const shares: number[] = [];
  const shown = operators.filter(({ hidden }) => !hidden);
  const metrics = shown.map(({ name, firstRow, task: taskId }): OperatorMetrics => {
    const task = tasks[taskId];
    const rows = rowsOf(board.operators, { firstRow, parallelism: task.parallelism });
    const work = total(rows, ({ workTotal }) => workTotal.get());
    if (work > 0) shares.push(Math.min(1, total(rows, ({ workDone }) => workDone.get()) / work));
    const subtasks = rowsOf(board.subtasks, task).map((chain, index) => ({
      recordsIn: rows[index].recordsIn.get(),
      recordsOut: rows[index].recordsOut.get(),
      lateRecords: rows[index].lateRecords.get(),
      skippedRecords: rows[index].skippedRecords.get(),
      keys: rows[index].keys.get(),
      stateBytes: rows[index].stateBytes.get(),
      ...(rows[index].lag.get() > 0 && { lag: rows[index].lag.get() - 1 }),
      threadId: board.threads[inline ? slots : task.slots[index]].threadId.get(),
      busyMs: chain.busyMs.get(),
      blockedMs: chain.blockedMs.get(),
      ringBytes: chain.ringBytes.get(),
    }));
    return {
      name,
      task: shownTasks.indexOf(task),
      recordsIn: total(subtasks, ({ recordsIn }) => recordsIn),
      recordsOut: total(subtasks, ({ recordsOut }) => recordsOut),
      lateRecords: total(subtasks, ({ lateRecords }) => lateRecords),
      skippedRecords: total(subtasks, ({ skippedRecords }) => skippedRecords),
      keys: total(subtasks, ({ keys }) => keys),
      stateBytes: total(subtasks, ({ stateBytes }) => stateBytes),
      ...(subtasks.some(({ lag }) => lag !== undefined) && { lag: total(subtasks, ({ lag = 0 }) => lag) }),
      subtasks,
    };
  });
  return {
    lateRecords: total(metrics, ({ lateRecords }) => lateRecords),
    skippedRecords: total(metrics, ({ skippedRecords }) => skippedRecords),
    watermark: board.job.watermark.get(),
    progress: shares.length === 0 ? undefined : total(shares, (share) => share) / shares.length,
    lastCheckpoint: board.job.completedCheckpoint.get(),
    spilledBytes: total(board.subtasks, ({ spilledBytes }) => spilledBytes.get()),
    operators: metrics,
  };
}
