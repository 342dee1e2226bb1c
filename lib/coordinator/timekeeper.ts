import type { Board } from '../channel/board.js';
import { type Layout, rowsOf } from '../plan/layout.js';

/** A source whose event time stands still for this long may be waiting for the others' results, so they go on. */
const STALLED_AFTER_MS = 1000;

/** The coordinator's watch over processing time and event time. */
export class Timekeeper {
  private readonly sources;

  constructor(
    layout: Layout,
    private readonly board: Board,
  ) {
    const now = Date.now();
    this.sources = layout.tasks
      .filter(({ assignsTime }) => assignsTime)
      .flatMap((task) =>
        rowsOf(board.subtasks, task).map((row, index) => ({
          row,
          slot: task.slots[index],
          eventTime: -Infinity,
          movedAt: now,
        })),
      );
    for (const { row } of this.sources) row.eventTime.set(-Infinity);
  }

  /** `threadOf` gives the thread that runs a slot. */
  tick(threadOf: (slot: number) => number): void {
    const { job, threads } = this.board;
    const now = Date.now();
    // Busy threads flush their part-filled batches when they see it change.
    job.tick.add(1);
    for (const { wakeAt, doorbell } of threads) if (wakeAt.get() !== 0 && wakeAt.get() <= now) doorbell.ring();

    let watermark = Infinity;
    for (const source of this.sources) {
      const { row } = source;
      const eventTime = row.eventTime.get();
      const waiting = row.held.get() === 1;
      if (eventTime !== source.eventTime || waiting) Object.assign(source, { eventTime, movedAt: now });
      row.stalled.set(Number(now - source.movedAt > STALLED_AFTER_MS));
      if (waiting) threads[threadOf(source.slot)].doorbell.ring();
      watermark = Math.min(watermark, eventTime);
    }
    if (watermark < Infinity && watermark > job.watermark.get()) job.watermark.set(watermark);
  }
}
