import { type Board, LoopRound } from '../channel/board.js';
import type { Layout } from '../plan/layout.js';

/**
 * Takes each loop through its rounds whenever nothing is in flight: first the final watermark, then draining, again
 * and again until a round sends nothing. Each may feed records back, which is why the end cannot come sooner.
 */
export class LoopWatch {
  private readonly loops;

  constructor(
    layout: Layout,
    private readonly board: Board,
  ) {
    this.loops = board.loops.map((row, loop) => {
      const members = layout.tasks.reduce((total, task) => total + (task.loop === loop ? task.parallelism : 0), 0);
      row.tokens.set(members);
      return { row, members, sentBefore: 0 };
    });
  }

  tick(): void {
    for (const loop of this.loops) {
      const { tokens, sent, round } = loop.row;
      if (round.get() === LoopRound.Ended || !tokens.replace(0, loop.members)) continue;
      const quiet = round.get() >= LoopRound.FirstDrain && sent.get() === loop.sentBefore;
      loop.sentBefore = sent.get();
      round.set(quiet ? LoopRound.Ended : round.get() + 1);
      this.board.ringAll();
    }
  }
}
