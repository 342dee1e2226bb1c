import { once } from 'node:events';
import { readFileSync, rmSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { Board, Status } from '../../channel/board.js';
import { Ticker } from '../../coordinator/ticker.js';
import { Timekeeper } from '../../coordinator/timekeeper.js';
import { guardingAgainstNestedRuns } from '../../launch/nested-runs.js';
import { openSpillFolder } from '../../launch/spill-plan.js';
import type { TaskLayout } from '../../plan/layout.js';
import { placeOfRow } from '../../plan/place-of-row.js';
import type { Place } from '../../runtime/host.js';
import type { Assignment, ToCoordinator } from '../../runtime/protocol.js';
import { Slot } from '../../runtime/slot.js';
import { describeError, type Failure, JobError, toJobError } from '../../support/errors.js';
import { Releases } from '../../support/promises.js';
import { type ClusterJob, type ClusterPlan, PROTOCOL } from '../contract.js';
import { bodyOf, type Hello, Type } from '../messages.js';
import { mark } from '../reports.js';
import { BoardMirror, LEADER } from './board-mirror.js';
import { Checkpoints, CLOSING_MS } from './checkpoints.js';
import { type ReceivedState, receiveState, withLayer } from './flink-state.js';
import { confirmLatest, lead } from './leader.js';
import { adoptCallersProcess, loadTopology } from './load.js';
import { type Note, Notes } from './notes.js';
import { Pipe } from './pipe.js';
import { PipeChannels } from './pipe-channels.js';
import { Reporter } from './reporter.js';
import { Results, TOO_MANY_RESULTS } from './results.js';

/** Unless the job sets `ringBytes`. */
const WINDOW = 2 ** 19;
/** Eight times that of threads, or sources would spend their time waiting for notes. */
const LEAD_RECORDS = 2 ** 17;

/** The life of one Node child, which runs one subtask of one attempt. */
class Child {
  private readonly job: ClusterJob;
  private readonly restartsAfterErrors: boolean;
  private readonly task: TaskLayout;
  private readonly row: number;
  private readonly window: number;
  private readonly board: Board;
  private readonly notes: Notes;
  private readonly reporter: Reporter;
  private readonly results = new Results(() => (this.place as Place).topology.classes);
  private readonly ending = new AbortController();
  private readonly releases = new Releases();
  private readonly cwdWarning: string | undefined;
  private place: Place | undefined;
  private checkpoints: Checkpoints | undefined;
  private failed = false;

  constructor(
    private readonly pipe: Pipe,
    private readonly hello: Hello,
    { job, restartsAfterErrors }: ClusterPlan,
    private readonly taskId: number,
    private readonly index: number,
  ) {
    const { layout, options } = job;
    this.job = job;
    this.restartsAfterErrors = restartsAfterErrors;
    this.task = layout.tasks[taskId];
    this.row = this.task.firstRow + index;
    this.window = options.ringBytes ?? WINDOW;
    this.board = new Board(layout.board);
    this.notes = new Notes(pipe, this.row);
    this.reporter = new Reporter(pipe, this.board, layout, { task: this.task, index }, hello.attempt);
    this.cwdWarning = adoptCallersProcess(job);
  }

  /** Says whether the subtask has ended as it should. */
  async run(): Promise<boolean> {
    const { pipe, board, ending } = this;
    const cancelled = once(ending.signal, 'abort').then(() => undefined);
    if (pipe.hungUp.aborted) return false;
    pipe.hungUp.addEventListener('abort', () => this.stop());
    process.on('uncaughtException', (error) => this.failWith(error));
    pipe.send(Type.Hello, [PROTOCOL, this.window]);
    try {
      const assignment = await Promise.race([this.start(), cancelled]);
      if (assignment) await this.work(assignment);
    } catch (error) {
      this.failWith(error);
    }
    await this.releases.run();
    if (ending.signal.aborted || board.job.failed.get() === 1) return false;
    pipe.send(Type.Closed, [], Buffer.from(this.reporter.describe(this.results.encode())));
    if (!this.checkpoints?.periodic && board.job.status.get() === Status.Succeeded) pipe.send(Type.Done);
    return true;
  }

  private async start(): Promise<Assignment> {
    const { pipe, notes, job, hello, task, taskId, index } = this;
    const [topology, state] = await Promise.all([
      loadTopology(job, hello, this.results.targetFor),
      receiveState(pipe, hello.scratch, this.window),
    ]);
    this.place = { topology, taskId, task, index };
    notes.send([LEADER], 'loaded', { parts: state.parts.splice(0) });
    if (this.row === LEADER) {
      await lead(notes, job, topology, hello.droppedChains, {
        onEnd: this.releases.add,
        cancelled: this.ending.signal,
        checkpointIntervalMs: job.checkpointIntervalMs,
        cluster: { jobId: hello.jobId, attempt: hello.attempt, confirmLatest: () => confirmLatest(notes) },
        warn: (code, message) => this.reporter.notice({ kind: 'warning', code, message }, ''),
      });
    }
    return this.assign(await new Promise<Note<'start'>>((resolve) => notes.on('start', resolve)), state);
  }

  private async assign({ prepared, restored, maySpill }: Note<'start'>, { layer }: ReceivedState): Promise<Assignment> {
    const { job, hello, task, board } = this;
    const [head] = task.operators;
    const saved = restored.get(head);
    const spills = maySpill && this.place?.topology.vertices[head].definition.spills !== undefined;
    const folder = { dir: job.spill?.dir ?? hello.scratch, afterMb: job.spill?.afterMb };
    if (layer) this.releases.add(() => rmSync(layer.file, { force: true }));
    return {
      job: hello.jobId,
      thread: task.slots[this.index],
      layout: job.layout,
      options: job.options,
      board: board.buffer,
      prepared,
      restored: saved && layer ? new Map([...restored, [head, withLayer(saved, layer)]]) : restored,
      spill: spills
        ? await openSpillFolder(folder, this.releases.add, () => board.job.spilling.get() === 1)
        : undefined,
      leadRecords: LEAD_RECORDS,
    };
  }

  private async work(assignment: Assignment): Promise<void> {
    const { pipe, notes, board, job, reporter, post } = this;
    const { layout, options } = job;
    const place = this.place as Place;
    const periodic = job.checkpointIntervalMs !== undefined;
    // All have started, or the leader would not have let this one.
    for (const { threadId } of board.threads) threadId.set(process.pid);
    const timekeeper = new Timekeeper(
      layout,
      board,
      this.row === LEADER && options.mode !== 'batch' ? post : undefined,
    );
    const mirror = new BoardMirror(notes, board, layout, place, periodic);
    const share = (): void => {
      mirror.share();
      if (!periodic && board.subtasks.every(({ finished }) => finished.get() === 1)) checkpoints.end(Status.Succeeded);
    };
    const channels = new PipeChannels(pipe, notes, layout, place, this.window, share);
    const parts = { pipe, notes, board, channels, mirror, post };
    const checkpoints = new Checkpoints(parts, job, place, this.hello.scratch, assignment.spill !== undefined);
    this.checkpoints = checkpoints;
    const slot = new Slot(assignment, { connect: () => channels, post }, place.topology.classes);
    pipe.onInput = () => slot.wake();

    const ticker = new Ticker(board, Infinity, () => {
      timekeeper.tick((thread) => thread);
      checkpoints.tick();
      mirror.tick();
      reporter.tick();
      pipe.flush();
    });
    pipe.send(Type.Ready);
    await guardingAgainstNestedRuns(slot, () => slot.run([place]));
    mirror.share();
    // What the leader has prepared, such as the lock of a folder, must last until everyone has committed.
    const committed = board.subtasks[this.row].committed.get();
    const awaited = (): boolean => board.subtasks.some((row) => row.committed.get() < committed);
    while (this.row === LEADER && !this.ending.signal.aborted && awaited()) await setTimeout(CLOSING_MS);
    ticker.stop();
    reporter.report();
  }

  private readonly post = (message: ToCoordinator): void => {
    if (message.type === 'notice') this.reporter.notice(message.notice, message.operator);
    else if (message.type === 'failure') this.fail(message.failure);
    else if (message.type === 'snapshot') this.checkpoints?.take(message);
    // With checkpoints, the end of Flink's job brings the last one. Without, the children commit first.
    else if (message.type === 'finished' && this.checkpoints?.periodic) this.pipe.send(Type.Done);
  };

  private stop(): void {
    this.board.end(Status.Stopped);
    this.ending.abort();
  }

  private failWith(thrown: unknown): void {
    const place = this.checkpoints && placeOfRow(this.job.layout, this.row);
    if (thrown instanceof JobError) this.fail({ error: describeError(thrown.cause), operator: thrown.operator });
    else this.fail({ error: describeError(thrown), ...place });
  }

  private fail(failure: Failure): void {
    if (this.failed) return;
    this.failed = true;
    const { error } = failure;
    const message = this.cwdWarning && error.fields.code ? `${error.message} ${this.cwdWarning}` : error.message;
    const told = { ...failure, error: { ...error, message } };
    // What keeps a job from starting at all is a fault of the job. Later, it may be an outage that will pass.
    const cannotStart = !this.checkpoints && this.hello.attempt === 0;
    const hopeless = !this.restartsAfterErrors || cannotStart || error.fields.code === TOO_MANY_RESULTS;
    const text = `${toJobError(told).message}\n${error.stack ?? ''}\n${mark('failure', told)}`;
    this.pipe.send(Type.Failed, [Number(!hopeless)], Buffer.from(text));
    this.board.fail();
    this.stop();
  }
}

/** Gives the exit code. */
export async function runChild(taskId: number, index: number): Promise<number> {
  const pipe = new Pipe();
  const hello = JSON.parse(bodyOf(await pipe.next(Type.Hello), 0).toString()) as Hello;
  if (hello.protocol !== PROTOCOL) {
    pipe.send(Type.Hello, [PROTOCOL, 0]);
    await once(pipe.hungUp, 'abort');
    return 1;
  }
  const plan = JSON.parse(readFileSync(hello.plan, 'utf8')) as ClusterPlan;
  return (await new Child(pipe, hello, plan, taskId, index).run()) ? 0 : 1;
}
