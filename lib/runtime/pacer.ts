import type { Board, SubtaskRow } from '../channel/board.js';
import type { Doorbell } from '../channel/doorbell.js';
import { eventTimeOf } from '../channel/event-time.js';
import { rowsOf } from '../plan/layout.js';
import { Signal } from '../time/timestamps.js';
import type { Place } from './host.js';
import type { CountedOutput } from './link.js';
import type { Assignment } from './protocol.js';

/**
 * Without a limit from the user, a source waits when it is between one and two such runs of sent records ahead of
 * the slowest. Records, not milliseconds, are what the operator that waits for both has to hold.
 */
const LEAD_RECORDS = 16_384;

/** A user's limit is checked between steps, which must therefore be short. */
const LONGEST_ALIGNED_STEP = 1024;

interface Peer {
  readonly row: SubtaskRow;
  readonly doorbell: Doorbell;
  /** Its whole task, if that is ordered: it may then be waiting for its turn, and time is that of the furthest. */
  readonly timeRows: readonly SubtaskRow[];
}

/** Publishes one subtask's event time, and holds it back while it is too far ahead of its group. */
export class Pacer {
  private readonly row: SubtaskRow;
  private readonly peers: Peer[];
  private readonly maxDrift: number | null;
  private readonly leadRecords: number;
  private readonly assigners: { watermark: number; idle: boolean }[] = [];
  private published = -Infinity;
  private recent = { records: 0, eventTime: -Infinity };
  private earlierEventTime = -Infinity;

  constructor({ task, index }: Place, { layout, options, leadRecords = LEAD_RECORDS }: Assignment, board: Board) {
    this.leadRecords = leadRecords;
    this.row = board.subtasks[task.firstRow + index];
    this.maxDrift = task.pace?.maxDrift ?? null;
    const group = layout.tasks.filter(({ pace }) => pace !== null && pace.group === task.pace?.group);
    const doorbellOf = (slot: number): Doorbell => board.threads[options.inline ? layout.slots : slot].doorbell;
    this.peers = group
      // Order already keeps the subtasks of one task together.
      .filter((member) => !(member.ordersTime && member.firstRow === task.firstRow))
      .flatMap((member) =>
        rowsOf(board.subtasks, member).map((row, at, rows) => ({
          row,
          doorbell: doorbellOf(member.slots[at]),
          timeRows: member.ordersTime ? rows : [row],
        })),
      )
      .filter(({ row }) => row !== this.row);
  }

  get longestStep(): number {
    return this.maxDrift === null ? Infinity : LONGEST_ALIGNED_STEP;
  }

  /** Wraps the output of a timestamp assigner. */
  observe(out: CountedOutput): CountedOutput {
    const assigner = { watermark: -Infinity, idle: false };
    this.assigners.push(assigner);
    return {
      emit: out.emit,
      side: out.side,
      watermark(time) {
        assigner.watermark = time;
        out.watermark(time);
      },
      signal(signal) {
        assigner.idle = signal === Signal.Idle;
        out.signal(signal);
      },
      count: out.count,
    };
  }

  publish(): void {
    if (this.assigners.length === 0) return;
    let eventTime = Infinity;
    for (const { watermark, idle } of this.assigners) if (!idle) eventTime = Math.min(eventTime, watermark);
    if (eventTime === this.published) return;
    this.row.eventTime.set((this.published = eventTime));
    for (const { row, doorbell } of this.peers)
      if (row.held.get() === 1 && row.heldUntil.get() <= eventTime) doorbell.ring();
  }

  /** Whether to leave the input alone for now. `records` is how many the subtask has sent. */
  holds(records: number, midSplit: boolean): boolean {
    if (this.peers.length === 0 || (midSplit && this.maxDrift === null)) return false;
    if (records - this.recent.records >= this.leadRecords) {
      this.earlierEventTime = this.recent.eventTime;
      this.recent = { records, eventTime: this.published };
    }
    const needed = this.maxDrift === null ? this.earlierEventTime : this.published - this.maxDrift;
    const waitsFor = ({ row, timeRows }: Peer): boolean =>
      row.eventTime.get() < needed &&
      (this.maxDrift !== null || row.stalled.get() === 0) &&
      eventTimeOf(timeRows) < needed;
    const held = this.published < Infinity && this.peers.some(waitsFor);
    this.row.heldUntil.set(needed);
    this.row.held.set(Number(held));
    return held;
  }
}
