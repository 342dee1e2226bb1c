import { tmpdir } from 'node:os';
import { Board, Status } from '../channel/board.js';
import { piecesOf } from '../checkpoint/layer.js';
import { discardLayers, newStem } from '../checkpoint/layer-files.js';
import type { MatchedOperator, SavedJob, SavedSubtask } from '../checkpoint/saved-state.js';
import { LoopWatch } from '../coordinator/loop-watch.js';
import { wire } from '../coordinator/wiring.js';
import { ReturnedValues } from '../launch/returned-values.js';
import { Warnings } from '../launch/warnings.js';
import { type Layout, layOut } from '../plan/layout.js';
import type { Topology } from '../plan/topology.js';
import type { ClassRegistry } from '../record/classes.js';
import type { Channels, Host } from '../runtime/host.js';
import type { Assignment, EngineOptions, Snapshot, ToCoordinator } from '../runtime/protocol.js';
import { RingChannels } from '../runtime/ring-channels.js';
import { Subtask } from '../runtime/subtask.js';
import { type Failure, toJobError } from '../support/errors.js';
import { type Deferred, deferred } from '../support/promises.js';

/** Large state goes to a file, which nobody would remove after the test. */
function inMemory(saved: SavedSubtask): SavedSubtask {
  const pieces = saved.layers.flatMap((layer) => Array.from(piecesOf(layer), ({ read }) => read()));
  return { ...saved, keyed: [...saved.keyed, ...pieces], layers: [] };
}

/** Steps the subtasks of a run when a test asks for it, in place of the slots' loops and the coordinator's timer. */
export class Stepper implements Host {
  readonly assignment: Assignment;
  readonly board: Board;
  readonly channels: Channels;
  readonly classes: ClassRegistry;
  readonly returnedValues: ReturnedValues;
  private readonly subtasks: Subtask[] = [];
  private readonly loops: LoopWatch;
  private readonly warnings = new Warnings();
  private readonly snapshots: Snapshot[] = [];
  private news: Deferred<void> | undefined;
  private error: Error | undefined;
  private closing: Promise<unknown> | undefined;

  constructor(
    private readonly topology: Topology,
    options: EngineOptions,
    restored: ReadonlyMap<number, MatchedOperator>,
  ) {
    const paced = layOut(topology, true);
    // No source waits for another: the test decides what comes when.
    const layout: Layout = { ...paced, tasks: paced.tasks.map((task) => ({ ...task, pace: null })) };
    const thread = layout.slots;
    this.board = new Board(layout.board);
    this.classes = topology.classes;
    this.channels = new RingChannels(wire(layout, options)[thread], thread, this.board, this.classes);
    this.returnedValues = new ReturnedValues(layout, this.board, this.warnings);
    this.loops = new LoopWatch(layout, this.board);
    this.assignment = { job: '', prepared: new Map(), thread, layout, options, board: this.board.buffer, restored };
  }

  open(): Promise<void> {
    const { topology, subtasks } = this;
    try {
      for (const [taskId, task] of this.assignment.layout.tasks.entries()) {
        subtasks.unshift(new Subtask(this, { topology, taskId, task, index: 0 }));
      }
    } catch (error) {
      throw this.error ?? error;
    }
    for (const subtask of subtasks) if (this.board.running) subtask.open();
    return this.settle();
  }

  requireRunning(): void {
    if (this.error !== undefined) throw this.error;
    if (this.closing !== undefined) throw new Error('The job under test has ended. Start another to go on.');
  }

  /** Resolves when nothing more happens without the test. The work begins at once, and waits only for users' promises. */
  async settle(): Promise<void> {
    const { board, subtasks } = this;
    while (board.running && !subtasks.every(({ finished }) => finished)) {
      if (subtasks.some(({ lifecycle }) => lifecycle.busy)) await (this.news ??= deferred()).promise;
      else if (this.advance()) continue;
      else if (subtasks.some(({ needsEventLoop }) => needsEventLoop)) await (this.news ??= deferred()).promise;
      else return this.warnings.flush();
    }
    await this.close(Status.Succeeded);
    if (this.error !== undefined) throw this.error;
  }

  /** Sends a barrier through the job, as a checkpoint does. */
  async save(): Promise<SavedJob> {
    const { layout, options } = this.assignment;
    const { requestedCheckpoint } = this.board.job;
    const checkpointId = requestedCheckpoint.get() + 1;
    const stem = newStem(tmpdir(), checkpointId, true);
    this.board.layerStem.set(stem);
    requestedCheckpoint.set(checkpointId);
    await this.settle();
    const snapshots = this.snapshots.splice(0);
    const states = snapshots.flatMap((snapshot) => snapshot.states);
    const refusal = snapshots.find((snapshot) => snapshot.refusal)?.refusal;
    try {
      if (refusal !== undefined) throw toJobError(refusal);
      const operators = states.map(([vertex, saved]) => {
        const { name, state } = layout.operators[vertex];
        return { name, ...state, subtasks: [inMemory(saved)] };
      });
      return { checkpointId, mode: options.mode, operators };
    } finally {
      if (refusal !== undefined || states.some(([, { layers }]) => layers.length > 0)) await discardLayers(stem);
    }
  }

  /** Rejects if a function fails to close, but not once more for an earlier failure. */
  async close(status: Status): Promise<void> {
    const earlier = this.error;
    this.board.end(status);
    this.wake();
    await (this.closing ??= Promise.all(this.subtasks.map(({ lifecycle }) => lifecycle.close())));
    this.warnings.flush();
    this.returnedValues.flush();
    if (this.error !== earlier) throw this.error;
  }

  wake(): void {
    this.news?.resolve();
    this.news = undefined;
  }

  post(message: ToCoordinator): void {
    if (message.type === 'notice') this.returnedValues.take(message.notice, message.operator);
    if (message.type === 'snapshot') this.snapshots.push(message);
  }

  fail(failure: Failure): void {
    this.error ??= toJobError(failure);
    this.board.fail();
    this.wake();
  }

  /** What has no room overflows into memory. */
  waitForRoom(): void {}

  private advance(): boolean {
    const { subtasks, board } = this;
    if (subtasks.filter((subtask) => board.running && subtask.step()).length > 0) return true;
    if (subtasks.filter((subtask) => subtask.flush()).length > 0) return true;
    const rounds = (): string => board.loops.map(({ round }) => round.get()).join();
    const before = rounds();
    this.loops.tick();
    return rounds() !== before || !board.running;
  }
}
