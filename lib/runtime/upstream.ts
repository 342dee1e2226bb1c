import { rowsOf, type TaskLayout } from '../plan/layout.js';
import type { Host } from './host.js';

/** A thread that has not come up for air in this many ticks is stuck in a user's function. */
const STUCK_TICKS = 10;

/** Whether records for that task may be waiting on the engine itself, so that its input only seems quiet. */
export function upstreamIsHeldUp({ board, assignment }: Host, { ancestors }: TaskLayout): boolean {
  const stuck = (thread: number): boolean => {
    const awakeAt = board.threads[thread].awakeAt.get();
    return thread !== assignment.thread && awakeAt !== 0 && board.job.tick.get() - awakeAt > STUCK_TICKS;
  };
  return ancestors
    .map((task) => assignment.layout.tasks[task])
    .some(
      (task) => task.slots.some(stuck) || rowsOf(board.subtasks, task).some(({ throttled }) => throttled.get() === 1),
    );
}
