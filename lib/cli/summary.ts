import type { JobMetrics, OperatorMetrics } from '../launch/metrics.js';
import type { JobPlan } from '../plan/job-plan.js';
import { formatCompact, formatCount, formatDuration, formatPercent, printable } from '../support/format.js';
import { formatTable } from './table.js';

/** The table that follows a run on a terminal. */

/** The sources are the heads of the chains that nothing feeds. */
export function recordsRead({ operators }: JobMetrics, { edges }: JobPlan): number {
  return operators
    .filter((operator) => isHead(operator, operators) && !edges.some(({ to }) => to === operator.task))
    .reduce((total, { recordsOut }) => total + recordsOut, 0);
}

function isHead(operator: OperatorMetrics, operators: readonly OperatorMetrics[]): boolean {
  return operators.find(({ task }) => task === operator.task) === operator;
}

/** The busiest subtask's records over the mean. */
function skew({ subtasks, recordsIn, recordsOut }: OperatorMetrics): string {
  const [figure, total] = recordsIn > 0 ? (['recordsIn', recordsIn] as const) : (['recordsOut', recordsOut] as const);
  if (subtasks.length === 1 || total === 0) return '-';
  return ((Math.max(...subtasks.map((subtask) => subtask[figure])) * subtasks.length) / total).toFixed(2);
}

function longest({ subtasks }: OperatorMetrics, time: 'busyMs' | 'blockedMs'): number {
  return Math.max(...subtasks.map((subtask) => subtask[time]));
}

/** Time is measured by chain, so that is as close as the bottleneck can be told. */
function describeBottleneck({ operators, durationMs }: JobMetrics): string {
  const heads = operators.filter((operator) => isHead(operator, operators));
  const chainOf = (head: OperatorMetrics): string =>
    printable(operators.flatMap(({ task, name }) => (task === head.task ? name : [])).join(' → '));
  const share = (head: OperatorMetrics, time: 'busyMs' | 'blockedMs'): string =>
    formatPercent(Math.min(1, longest(head, time) / durationMs));
  const busiest = heads.reduce((most, head) => (longest(head, 'busyMs') > longest(most, 'busyMs') ? head : most));
  // Waiting spreads upstream, so it starts at the last chain that waits for longer than any works.
  const waiting = heads.findLast((head) => longest(head, 'blockedMs') > 2 * longest(busiest, 'busyMs'));
  return waiting
    ? `Bottleneck: ${chainOf(waiting)}, waiting ${share(waiting, 'blockedMs')} of the time for async calls or its output.`
    : `Bottleneck: ${chainOf(busiest)}, busy ${share(busiest, 'busyMs')} of the time.`;
}

export function formatSummary(metrics: JobMetrics, plan: JobPlan): string {
  const { operators, durationMs } = metrics;
  const table = formatTable<OperatorMetrics>(
    [
      { title: 'Operator', align: 'left', cell: (row) => (isHead(row, operators) ? row.name : `→ ${row.name}`) },
      { title: 'Subtasks', cell: ({ subtasks }) => `${subtasks.length}` },
      { title: 'In', cell: ({ recordsIn }) => formatCount(recordsIn) },
      { title: 'Out', cell: ({ recordsOut }) => formatCount(recordsOut) },
      { title: 'Skew', cell: skew },
      { title: 'Late', cell: ({ lateRecords }) => formatCount(lateRecords) },
      { title: 'Skipped', cell: ({ skippedRecords }) => formatCount(skippedRecords) },
      { title: 'Busy', cell: (row) => (isHead(row, operators) ? formatDuration(longest(row, 'busyMs')) : '') },
    ],
    operators.toSorted((a, b) => a.task - b.task),
  );
  const records = recordsRead(metrics, plan);
  const rate = formatCompact((records * 1000) / durationMs);
  const total = `Read ${formatCount(records)} records in ${formatDuration(durationMs)}, ${rate} a second.`;
  return `\n${table}\n${total}\n${describeBottleneck(metrics)}\n`;
}
