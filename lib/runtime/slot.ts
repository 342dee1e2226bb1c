import { setImmediate } from 'node:timers/promises';
import { threadId } from 'node:worker_threads';
import { Board, Status, type ThreadRow } from '../channel/board.js';
import { forgetCode, reusingCode } from '../codegen/compile.js';
import { fused } from '../codegen/fuse.js';
import { rowsOf } from '../plan/layout.js';
import type { ClassRegistry } from '../record/classes.js';
import { describeError, type Failure } from '../support/errors.js';
import type { Channels, Host, Place, Transport } from './host.js';
import type { Assignment, ToCoordinator } from './protocol.js';
import { StateWatch } from './state-watch.js';
import { Subtask } from './subtask.js';

/** How long subtasks may keep the event loop from timers, I/O and logs. */
const TURN_MS = 20;
/** A busy thread sends its part-filled batches this often. One that runs out of work sends them at once. */
const FLUSH_TICKS = 5;
/**
 * Code that is used again is warm, but slower: V8 folds a closure's variables into its code only while it is the only
 * one. So after all but a short run the next one compiles its chains afresh, and after a long run everything.
 */
const SHORT_RUN_MS = 150;
const LONG_RUN_MS = 10_000;

/** Runs one thread's subtasks, cooperatively, from their opening to their closing. */
export class Slot implements Host {
  readonly board: Board;
  readonly channels: Channels;
  private readonly row: ThreadRow;
  /** Those furthest downstream first, so that channels are emptied before they are filled. */
  private readonly subtasks: Subtask[] = [];
  private readonly codeName: string;
  private readonly createdAt = performance.now();
  private states: StateWatch | undefined;
  private failure: Failure | undefined;

  constructor(
    readonly assignment: Assignment,
    private readonly transport: Transport,
    readonly classes: ClassRegistry,
  ) {
    const { thread, layout } = assignment;
    this.board = new Board(layout.board, assignment.board);
    this.row = this.board.threads[thread];
    this.row.threadId.set(threadId);
    // Not the thread's number: the next run may well give this worker another.
    const tasksHere = layout.tasks.map(({ slots }) => slots.includes(thread));
    this.codeName = `${assignment.job} ${JSON.stringify([tasksHere, layout])}`;
    this.channels = reusingCode(`${this.codeName} channels`, () => transport.connect(this.board));
  }

  get inSubtask(): boolean {
    return this.row.running.get() !== 0;
  }

  /** Gives the first failure here. */
  async run(places: readonly Place[]): Promise<Failure | undefined> {
    try {
      reusingCode(this.codeName, () => places.forEach((place) => this.subtasks.unshift(new Subtask(this, place))));
      for (const subtask of this.subtasks) if (this.board.running) subtask.open();
      await this.work();
    } catch (error) {
      this.fail({ error: describeError(error) });
    }
    await this.close();
    return this.failure;
  }

  wake(): void {
    this.row.doorbell.ringFromInside();
  }

  post(message: ToCoordinator): void {
    this.transport.post(message);
  }

  fail(failure: Failure, owed: boolean = false): void {
    const { status, failed } = this.board.job;
    // Once the run has been stopped, whatever else goes wrong is a consequence.
    const stopped = status.get() === Status.Stopped || status.get() === Status.Saved;
    if (failed.get() === 1 || (stopped && !owed)) return;
    this.failure = failure;
    this.post({ type: 'failure', failure });
    this.board.fail();
  }

  /**
   * A producer in mid-call runs the subtasks of this thread that lie later in the graph, and otherwise blocks.
   * Whoever it waits for is later still, so no cycle of waiting can form. Where that might not hold, one more frame
   * overflows: if a later subtask needs the event loop, or if its records, here or further on, lie unread until a
   * barrier, an earlier run or a slower source's time has come, which a subtask that cannot run here meanwhile may
   * have to bring.
   */
  waitForRoom(place: Place, overfull: () => boolean): void {
    const { board, row, channels } = this;
    const { layout, thread } = this.assignment;
    const blocked = this.subtasks.find((subtask) => subtask.place === place) as Subtask;
    const later = this.subtasks.filter((subtask) => subtask.place.taskId > place.taskId && !subtask.isSource);
    const others = this.subtasks.filter((subtask) => subtask !== blocked && !later.includes(subtask));
    const fed = layout.tasks.filter(({ ancestors }) => ancestors.includes(place.taskId));
    const onItsWay = [
      rowsOf(board.subtasks, place.task)[place.index],
      ...fed.flatMap((task) => rowsOf(board.subtasks, task)),
    ];
    const mightDeadlock = (): boolean =>
      later.some(({ needsEventLoop }) => needsEventLoop) ||
      (onItsWay.some(({ unread }) => unread.get() > 0) && others.some(({ mightGoOn }) => mightGoOn));
    blocked.waitInMidCall(() => {
      while (overfull()) {
        const seen = row.doorbell.count;
        if (!board.running) throw new Error('The job has stopped.');
        blocked.publish();
        if (channels.pump() || channels.fetch() || stepEach(later) || flushEach(later)) continue;
        channels.announce();
        if (thread === layout.slots || mightDeadlock()) return;
        channels.block(row.doorbell, seen);
      }
    });
  }

  private async work(): Promise<void> {
    const { board, row, subtasks } = this;
    const states = (this.states = new StateWatch(this, subtasks));
    if (this.assignment.spill?.afterMb !== undefined) await states.findShortage();
    let opening = true;
    let reported = false;
    let flushedAt = 0;
    let turnStarted = performance.now();
    for (let seen = row.doorbell.count; board.running; seen = row.doorbell.count) {
      const tick = board.job.tick.get();
      const waking = row.awakeAt.get() === 0;
      row.awakeAt.set(tick + 1);
      if (waking) board.job.stirring.ring();
      opening &&= subtasks.some(({ lifecycle }) => lifecycle.busy);
      let progressed = !opening && stepEach(subtasks);
      states.worked ||= progressed;
      progressed ||= this.channels.fetch();
      if (!progressed || tick - flushedAt >= FLUSH_TICKS) {
        progressed = flushEach(subtasks) || progressed;
        this.channels.announce();
        flushedAt = tick;
      }
      if (!reported && subtasks.every(({ finished }) => finished)) {
        reported = true;
        this.post({ type: 'finished' });
      }

      if (!progressed) {
        states.publish();
        row.wakeAt.set(subtasks.reduce((earliest, { wakeTime }) => Math.min(earliest, wakeTime), states.wakeTime));
        row.awakeAt.set(0);
        await row.doorbell.sleep(seen);
      }
      // A sleep that ends from inside the thread is only a microtask, so it does not count as a turn.
      if (performance.now() - turnStarted > TURN_MS) {
        const shortage = await states.findShortage();
        if (shortage) this.fail(shortage);
        await setImmediate();
        turnStarted = performance.now();
      }
    }
  }

  private async close(): Promise<void> {
    this.row.closing.set(1);
    await Promise.all(this.subtasks.map((subtask) => subtask.close()));
    this.channels.close();
    const runMs = performance.now() - this.createdAt;
    if (runMs > SHORT_RUN_MS) forgetCode(this.codeName, runMs > LONG_RUN_MS ? undefined : fused);
    for (const subtask of this.subtasks) subtask.publish();
    this.states?.close();
    // Ends a wait on the doorbell that a ring from inside has left behind.
    this.row.doorbell.ring();
  }
}

function stepEach(subtasks: readonly Subtask[]): boolean {
  let progressed = false;
  for (const subtask of subtasks) progressed = subtask.step() || progressed;
  return progressed;
}

function flushEach(subtasks: readonly Subtask[]): boolean {
  let sent = false;
  for (const subtask of subtasks) sent = subtask.flush() || sent;
  return sent;
}
