import type { Board } from '../channel/board.js';
import type { Layout } from '../plan/layout.js';
import { describeError, type Failure, toError } from '../support/errors.js';

function explain({ code, message }: NodeJS.ErrnoException): string {
  if (code === 'ERR_WORKER_OUT_OF_MEMORY') {
    return "A worker thread ran out of memory. Keep less state, or raise the limit with Node's --max-old-space-size.";
  }
  const [, exitCode] = /^worker exited with code: (\d+)/.exec(message) ?? [];
  if (exitCode !== undefined) return `A worker thread exited with code ${exitCode}. Did a function call process.exit?`;
  return `A worker thread died: ${message}`;
}

/** A dead thread cannot report, but the board shows which subtask it was running. */
export function describeDeath(thrown: unknown, thread: number, { tasks, operators }: Layout, board: Board): Failure {
  const error = { ...describeError(thrown), message: explain(toError(thrown)) };
  const row = board.threads[thread].running.get() - 1;
  const task = tasks.findLast(({ firstRow }) => firstRow <= row);
  if (task === undefined) return { error };
  const chain = task.operators.map((id) => operators[id]).filter(({ hidden }) => !hidden);
  return { error, operator: chain.map(({ name }) => name).join(' → '), subtaskIndex: row - task.firstRow };
}
