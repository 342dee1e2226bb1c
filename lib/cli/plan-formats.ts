import type { JobPlan, PlannedEdge, PlannedTask } from '../plan/job-plan.js';
import { formatTable } from './table.js';

/** Runs of neighbours are shortened, as in "0-3,6". */
function ranges(numbers: readonly number[]): string {
  return numbers
    .map((number, index) => {
      if (numbers[index - 1] !== number - 1) return `,${number}`;
      return numbers[index + 1] === number + 1 ? '' : `-${number}`;
    })
    .join('')
    .slice(1);
}

/** Senders with the same targets are listed together. */
function wiring({ targets }: PlannedEdge): string {
  if (targets.length > 1 && targets.every((own, sender) => own.length === 1 && own[0] === sender)) return 'one to one';
  const senders = new Map<string, number[]>();
  targets.map(ranges).forEach((to, sender) => senders.set(to, [...(senders.get(to) ?? []), sender]));
  return [...senders].map(([to, from]) => `${ranges(from)} → ${to}`).join('; ');
}

function text({ tasks, edges }: JobPlan): string {
  const taskTable = formatTable<PlannedTask>(
    [
      { title: 'Task', cell: ({ id }) => `${id}` },
      { title: 'Parallelism', cell: ({ parallelism }) => `${parallelism}` },
      { title: 'Slots', align: 'left', cell: ({ slots }) => ranges(slots) || 'caller' },
      { title: 'Group', align: 'left', cell: ({ slotSharingGroup }) => slotSharingGroup },
      { title: 'Chain', align: 'left', cell: ({ operators }) => operators.join(' → ') },
    ],
    tasks,
  );
  const edgeTable = formatTable<PlannedEdge>(
    [
      { title: 'From', cell: ({ from }) => `${from}` },
      { title: 'To', cell: ({ to }) => `${to}` },
      { title: 'Partitioner', align: 'left', cell: ({ partitioner }) => partitioner },
      { title: 'Subtasks', align: 'left', cell: wiring },
    ],
    edges,
  );
  return edges.length === 0 ? taskTable : `${taskTable}\n${edgeTable}`;
}

function mermaid({ tasks, edges }: JobPlan): string {
  const escape = (label: string): string => label.replace(/["#&<>`\p{Cc}]/gu, (sign) => `#${sign.charCodeAt(0)};`);
  const lines = [
    ...tasks.map(({ id, operators, parallelism }) => `task${id}["${escape(operators.join(' → '))} ×${parallelism}"]`),
    ...edges.map(({ from, to, partitioner }) => `task${from} -->|${partitioner}| task${to}`),
  ];
  return `flowchart TD\n${lines.map((line) => `  ${line}\n`).join('')}`;
}

export const PLAN_FORMATS = { text, json: (plan: JobPlan): string => `${JSON.stringify(plan)}\n`, mermaid };
