import { type Board, Status } from '../channel/board.js';
import type { SavedJob, SavedSubtask } from '../checkpoint/saved-state.js';
import { writeCheckpoint, writeSavepoint } from '../checkpoint/store.js';
import type { Layout } from '../plan/layout.js';
import type { SaveRequest, Snapshot, ToCaller } from '../runtime/protocol.js';
import { describeError } from '../support/errors.js';

export interface CheckpointSettings {
  readonly dir: string;
  readonly intervalMs: number;
}

interface Underway {
  readonly checkpointId: number;
  readonly request: SaveRequest | undefined;
  /** Whether every subtask had finished when it began. */
  readonly final: boolean;
  readonly states: Map<number, SavedSubtask[]>;
  missing: number;
}

/** Takes checkpoints and savepoints, one at a time, and ends the run once the last is durable. */
export class Checkpointer {
  private readonly requests: SaveRequest[] = [];
  private underway: Underway | undefined;
  private writing: Promise<void> = Promise.resolve();
  private lastEndedAt = performance.now();
  private finished = false;

  constructor(
    private readonly layout: Layout,
    private readonly board: Board,
    private readonly settings: CheckpointSettings | undefined,
    private lastId: number,
    private readonly tell: (message: ToCaller) => void,
  ) {}

  /** Resolves when no file is being written. */
  get idle(): Promise<void> {
    return this.writing;
  }

  request(request: SaveRequest): void {
    this.requests.push(request);
    this.tick();
  }

  allFinished(): void {
    this.finished = true;
    this.tick();
  }

  tick(): void {
    const { board, settings, finished } = this;
    if (this.underway !== undefined || !board.running) return;
    const request = this.requests.shift();
    const due = settings !== undefined && (finished || performance.now() - this.lastEndedAt >= settings.intervalMs);
    if (request === undefined && !due) return void (finished && board.end(Status.Succeeded));

    const checkpointId = ++this.lastId;
    this.underway = { checkpointId, request, final: finished, states: new Map(), missing: board.subtasks.length };
    if (request?.stop) board.job.lastCheckpoint.set(checkpointId);
    board.job.requestedCheckpoint.set(checkpointId);
    board.ringAll();
  }

  receive({ subtaskIndex, states }: Snapshot): void {
    const underway = this.underway as Underway;
    for (const [vertex, state] of states) {
      if (!underway.states.has(vertex)) underway.states.set(vertex, []);
      (underway.states.get(vertex) as SavedSubtask[])[subtaskIndex] = state;
    }
    if (--underway.missing > 0 || !this.board.running) return;
    this.writing = this.complete(underway).catch((error) => {
      this.tell({ type: 'failure', failure: { error: describeError(error) } });
      this.board.end(Status.Stopped);
    });
  }

  /** A checkpoint that cannot be written fails the job. A savepoint fails only the call that asked for it. */
  private async complete({ checkpointId, request, final, states }: Underway): Promise<void> {
    const { board, settings } = this;
    const operators = [...states].map(([vertex, subtasks]) => {
      const { stateId, name, stateLayout, stateIsOptional } = this.layout.operators[vertex];
      return { stateId, name, stateLayout, stateIsOptional, subtasks };
    });
    const saved: SavedJob = { checkpointId, operators: operators.sort((a, b) => (a.stateId < b.stateId ? -1 : 1)) };
    const checkpoint = settings && (await writeCheckpoint(settings.dir, saved));
    let path = checkpoint;
    if (request?.savepointDir !== undefined) {
      path = await writeSavepoint(request.savepointDir, saved).catch((error) => {
        this.tell({ type: 'not saved', request: request.request, error: describeError(error) });
        return undefined;
      });
    }

    if (checkpoint ?? path) board.job.completedCheckpoint.set(checkpointId);
    if (request && path) this.tell({ type: 'saved', request: request.request, path });
    if (request?.stop && path) board.end(Status.Stopped);
    else if (final && this.requests.length === 0) board.end(Status.Succeeded);
    else board.job.lastCheckpoint.set(0);
    board.ringAll();
    this.underway = undefined;
    this.lastEndedAt = performance.now();
    if (this.finished || this.requests.length > 0) this.tick();
  }
}
