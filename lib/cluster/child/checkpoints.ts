import { join } from 'node:path';
import { type Board, FINAL_COMMIT, Status, type SubtaskRow } from '../../channel/board.js';
import { StallWatch } from '../../coordinator/stall-watch.js';
import type { Vertex } from '../../plan/topology.js';
import type { Place } from '../../runtime/host.js';
import type { Snapshot, ToCoordinator } from '../../runtime/protocol.js';
import { toJobError } from '../../support/errors.js';
import type { ClusterJob } from '../contract.js';
import { numberOf, Type } from '../messages.js';
import { type BoardMirror, rowNumbers } from './board-mirror.js';
import { sendSnapshot } from './flink-state.js';
import type { Note, Notes } from './notes.js';
import type { Pipe } from './pipe.js';
import type { PipeChannels } from './pipe-channels.js';

/** Stands on the board for any checkpoint that the hub may yet begin. */
const ANY_CHECKPOINT = 2 ** 31 - 1;

/** How often a closing child looks at commits. */
export const CLOSING_MS = 5;

export interface CheckpointParts {
  readonly pipe: Pipe;
  readonly notes: Notes;
  readonly board: Board;
  readonly channels: PipeChannels;
  readonly mirror: BoardMirror;
  post(message: ToCoordinator): void;
}

/** Does for one subtask what the coordinator's checkpointer does on threads, but as Flink tells it to. */
export class Checkpoints {
  private readonly row: SubtaskRow;
  private readonly stalls: StallWatch;
  private holding = false;
  /** Announced, and neither passed nor given up. */
  private awaited: number[] = [];
  private aborted = 0;

  constructor(
    private readonly parts: CheckpointParts,
    private readonly job: ClusterJob,
    private readonly place: Place,
    scratch: string,
    maySpill: boolean,
  ) {
    const { pipe, notes, board, post } = parts;
    const { announcedCheckpoint, completedCheckpoint, lastCheckpoint } = board.job;
    this.row = board.subtasks[place.task.firstRow + place.index];
    this.stalls = new StallWatch(
      job.layout,
      board,
      job.checkpointTimeoutMs,
      (message) => message.type === 'notice' && post(message),
      (failure) => post({ type: 'failure', failure }),
    );
    board.layerStem.set(join(scratch, 'snapshot'));

    // State goes to disk only once the last announced checkpoint has passed, and the hub must first say which that is.
    if (maySpill) announcedCheckpoint.set(ANY_CHECKPOINT);
    const announce = (checkpointId: number): void =>
      announcedCheckpoint.set(checkpointId === this.aborted ? 0 : checkpointId);
    pipe.on(Type.Announced, (message) => {
      const checkpointId = numberOf(message, 0);
      if (checkpointId > Math.max(this.aborted, this.row.snapshotted.get())) this.awaited.push(checkpointId);
      if (!maySpill) announce(checkpointId);
    });
    pipe.on(Type.Hold, (message) => announce(numberOf(message, 0)));
    pipe.on(Type.Aborted, (message) => this.giveUp(numberOf(message, 0)));
    pipe.on(Type.Barrier, (message) => this.begin(numberOf(message, 0), numberOf(message, 1) === 1));
    pipe.on(Type.GoOn, () => lastCheckpoint.set(0));
    pipe.on(Type.Completed, (message) =>
      completedCheckpoint.set(Math.max(completedCheckpoint.get(), numberOf(message, 0))),
    );
    const takeLast = ({ status, checkpointId }: Note<'last'>): void => {
      if (status === Status.Saved) completedCheckpoint.set(checkpointId);
      this.end(status);
    };
    // Children wait for each other's last commit, and Flink cannot tell a task that is waiting in a later barrier.
    const passOn = (status: Status) => (message: Buffer) => {
      const last = { status, checkpointId: numberOf(message, 0) };
      if (board.running) notes.send(rowNumbers(job.layout.tasks), 'last', last);
      takeLast(last);
    };
    pipe.on(Type.Succeeded, passOn(Status.Succeeded));
    pipe.on(Type.Stopped, passOn(Status.Saved));
    notes.on('last', takeLast);
  }

  get periodic(): boolean {
    return this.job.checkpointIntervalMs !== undefined;
  }

  tick(): void {
    const { pipe, board, post } = this.parts;
    this.stalls.tick();
    if (this.holding || board.job.spilling.get() === 0) return;
    this.holding = true;
    pipe.send(Type.Hold);
    const message = 'The job has spilled to disk, so it takes no more checkpoints until the one that ends it.';
    const notice = { kind: 'warning', code: 'MILLRACE_CHECKPOINTS_ENDED', message } as const;
    if (this.periodic) post({ type: 'notice', notice, operator: '' });
  }

  end(status: Status): void {
    const { board, mirror } = this.parts;
    if (!board.end(status)) return;
    // Others wait for this commit, and ticks are rare once the subtask has stopped working.
    setInterval(() => mirror.share(), CLOSING_MS).unref();
    const due = status === Status.Succeeded ? FINAL_COMMIT : board.job.completedCheckpoint.get();
    this.stalls.watch('The last commit', (row) => row === this.row && row.committed.get() < due);
  }

  /** A checkpoint that cannot be taken fails the job. Without any, a savepoint fails only itself. */
  take(snapshot: Snapshot): void {
    const { pipe, board, channels, mirror, post } = this.parts;
    const { checkpointId, refusal } = snapshot;
    if (refusal && this.periodic) return post({ type: 'failure', failure: refusal });
    // Whether it becomes durable is no longer for this process to know, and it may be a stop's.
    board.job.writtenCheckpoint.set(checkpointId);
    board.job.lastCheckpoint.set(checkpointId);
    mirror.share();
    mirror.barrierPassed();
    this.awaited = this.awaited.filter((id) => id > checkpointId);
    this.answerForAborted();
    channels.sendAll();
    if (refusal) return pipe.send(Type.Declined, [], Buffer.from(toJobError(refusal).message));
    pipe.send(Type.Barrier);
    sendSnapshot(pipe, snapshot, this.job.layout, this.place.task, this.job.options.mode);
  }

  private giveUp(checkpointId: number): void {
    this.aborted = Math.max(this.aborted, checkpointId);
    this.awaited = this.awaited.filter((id) => id !== checkpointId);
    this.parts.board.job.announcedCheckpoint.replace(checkpointId, 0);
    this.answerForAborted();
  }

  /**
   * Another subtask of this source may have got that barrier, and would wait for ever to agree on the cut. The answer
   * counts for all earlier checkpoints too, so it waits for those.
   */
  private answerForAborted(): void {
    const { aborted } = this;
    const { cutFor, cutRun, furthestRun } = this.row;
    if (cutFor.get() >= aborted || this.awaited.some((id) => id < aborted)) return;
    cutRun.set(furthestRun.get());
    cutFor.set(aborted);
  }

  private begin(checkpointId: number, stops: boolean): void {
    const { board, channels } = this.parts;
    const awaitsCalls = ({ definition, runs }: Vertex): unknown => definition.kind === 'mapAsync' && runs?.merged;
    if (stops && this.place.topology.vertices.some(awaitsCalls)) {
      board.job.lastCheckpoint.set(checkpointId);
      // A stop may give up on a run's calls. Receivers learn that only from the barrier, which later runs must not hold up.
      channels.ignoreCredit();
    }
    channels.addBarrier(checkpointId);
    board.job.requestedCheckpoint.set(checkpointId);
    this.stalls.watch(
      `Checkpoint ${checkpointId}`,
      (row) => row === this.row && board.running && row.snapshotted.get() < checkpointId,
    );
  }
}
