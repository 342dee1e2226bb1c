import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { Board, Status } from '../channel/board.js';
import type { MatchedOperator } from '../checkpoint/saved-state.js';
import { loadPackr } from '../codec/msgpack.js';
import { coordinate } from '../coordinator/coordinator.js';
import { findStalled } from '../coordinator/stall-watch.js';
import { loadHasher } from '../partition/key-groups.js';
import type { Layout } from '../plan/layout.js';
import type { Topology } from '../plan/topology.js';
import { placesIn } from '../runtime/host.js';
import type { SpillPlan, ThreadAssignment, ToCaller, ToCoordinator, Wiring } from '../runtime/protocol.js';
import { LONGEST_TIMER_MS } from '../support/arguments.js';
import { describeError, type Failure, reviveError, toJobError } from '../support/errors.js';
import { type Deferred, deferred, ignore } from '../support/promises.js';
import { cloneHere } from '../support/realm.js';
import { EndedUnsaved } from './backend.js';
import { coordinateOnThread, coordinatorDeath, startCoordinator } from './coordinator-thread.js';
import type { JobSource } from './job-source.js';
import { loadersFor } from './loaders.js';
import { type Figures, readFigures } from './metrics.js';
import type { Settings } from './options.js';
import { ReturnedValues } from './returned-values.js';
import { rebuild, slotOnThread } from './run-in-slot.js';
import type { Warnings } from './warnings.js';
import { describeDeath } from './worker-death.js';

/** After a stop, how long a thread has to notice it, and how long to close its operators, before it is killed. */
const NOTICE_MS = 1000;
const CLOSE_MS = 5000;

export interface AttemptSetup {
  readonly job: JobSource;
  readonly params: unknown;
  readonly returnsResults: boolean;
  readonly settings: Settings;
  readonly warnings: Warnings;
  /** The caller's own build. */
  readonly topology: Topology;
  readonly layout: Layout;
}

export interface StartingPoint {
  readonly prepared: ReadonlyMap<number, unknown>;
  readonly restored: ReadonlyMap<number, MatchedOperator>;
  readonly lastCheckpointId: number;
}

function toSaveError(failure: Failure): Error {
  return failure.operator === undefined ? reviveError(failure.error) : toJobError(failure);
}

/** One go at a job on its threads, as the caller's thread sees it. */
export class Attempt {
  readonly board: Board;
  private readonly returnedValues: ReturnedValues;
  private readonly wiring = deferred<Wiring>();
  private readonly released = deferred();
  private readonly saves = new Map<number, Deferred<string>>();
  private readonly kills: AbortController[] = [];
  private readonly timers: NodeJS.Timeout[] = [];
  private port: MessagePort | undefined;
  private failure: Failure | undefined;
  private over = false;

  constructor(private readonly setup: AttemptSetup) {
    this.board = new Board(setup.layout.board);
    this.returnedValues = new ReturnedValues(setup.layout, this.board, setup.warnings);
  }

  get succeeded(): boolean {
    return this.board.job.status.get() === Status.Succeeded && this.failure === undefined;
  }

  /** Whether a stop has saved the state. */
  get saved(): boolean {
    return this.board.job.status.get() === Status.Saved;
  }

  get spilled(): boolean {
    return this.board.job.spilling.get() === 1;
  }

  figures(): Figures {
    return readFigures(this.setup.layout, this.board, this.setup.settings.engine.inline);
  }

  /** Waits for its turn, and gives the function that ends it. */
  async reserveThreads(cancelled: AbortSignal, restarts: boolean): Promise<() => void> {
    const { settings, layout } = this.setup;
    if (settings.engine.inline) return ignore;
    startCoordinator();
    const slots = this.board.threads.slice(0, layout.slots);
    const { reserveThreads } = await import('./admission.js');
    return reserveThreads(layout.slots, () => slots.every(({ threadId }) => threadId.get() !== 0), cancelled, restarts);
  }

  /** Resolves, with the first failure if there was one, when no thread works on it any more. */
  async run(
    { prepared, restored, lastCheckpointId }: StartingPoint,
    spill: SpillPlan | undefined,
  ): Promise<Failure | undefined> {
    const { layout, settings } = this.setup;
    const { engine: options, checkpoint } = settings;
    const topologies = this.buildForThisThread();
    const { runSlot } = options.inline ? { runSlot: undefined } : await import('./pool.js');
    const board = this.board.buffer;
    const assign = (thread: number, port: MessagePort): ThreadAssignment => ({
      job: JSON.stringify(this.setup.job.address),
      thread,
      layout,
      options,
      board,
      port,
      prepared,
      restored,
      spill,
    });

    const channels = Array.from({ length: options.inline ? 1 : layout.slots + 1 }, () => new MessageChannel());
    const ports = channels.map(({ port1 }) => port1);
    const port = (this.port = ports.pop() as MessagePort);
    port.on('message', (message: ToCaller) => this.receive(message)).on('close', () => this.coordinatorLeft());
    const coordination = {
      layout,
      options,
      board,
      checkpoint,
      lastCheckpointId,
      ports: channels.map(({ port2 }) => port2),
    };
    (options.inline ? coordinate : coordinateOnThread)(coordination);

    const { job, params, returnsResults } = this.setup;
    const surroundings = { argv: process.argv, env: { ...process.env }, loaders: loadersFor(job.address.moduleUrl) };
    const slots = ports.map((slotPort, thread) => {
      const task = {
        address: job.address,
        assignment: assign(thread, slotPort),
        params,
        returnsResults,
        ...surroundings,
      };
      const hasStarted = (): boolean => this.board.threads[thread].threadId.get() !== 0;
      return this.watch(thread, (signal) => (runSlot as NonNullable<typeof runSlot>)(task, signal, hasStarted));
    });
    const own = this.watch(layout.slots, async () => {
      loadPackr();
      const [wiring] = await Promise.all([this.wiring.promise, loadHasher()]);
      const slot = slotOnThread(assign(layout.slots, port), wiring, this.setup.topology.classes);
      return slot.run(placesIn(layout, topologies));
    });
    // A stop that came before there were threads has set no deadline for them.
    if (!this.board.running) this.stop();
    await Promise.all([...slots, own]);

    this.over = true;
    for (const timer of this.timers) clearTimeout(timer);
    this.post({ type: 'release', killed: this.kills.some(({ signal }) => signal.aborted) });
    await this.released.promise;
    port.close();
    this.returnedValues.flush();
    for (const save of this.saves.values()) save.reject(new EndedUnsaved());
    return this.failure;
  }

  /** Asks the threads to stop, and kills those that do not. A run that has succeeded or saved gets time to commit. */
  stop(): void {
    this.board.end(Status.Stopped);
    if (this.port === undefined || this.over || this.timers.length > 0) return;
    const kill = (spare: (thread: number) => boolean) => (): void =>
      this.kills.forEach((controller, thread) => spare(thread) || controller.abort());
    if (this.succeeded || (this.saved && this.failure === undefined)) {
      const giveUp = (): void => {
        const error = describeError(new Error('It was stopped while still committing its output.'));
        this.fail({ error, ...findStalled(this.setup.layout, this.board, ({ calling }) => calling.get() === 1) });
        kill(() => false)();
      };
      const allowedMs = this.saved ? (this.setup.settings.checkpoint?.timeoutMs ?? 0) : 0;
      return void this.timers.push(setTimeout(giveUp, Math.min(Math.max(CLOSE_MS, allowedMs), LONGEST_TIMER_MS)));
    }
    const closing = (thread: number): boolean => this.board.threads[thread].closing.get() === 1;
    const killAll = kill(() => false);
    this.timers.push(setTimeout(kill(closing), NOTICE_MS), setTimeout(killAll, CLOSE_MS));
  }

  /** Resolves with the file's path once it is durable. Without a folder it is only a checkpoint. */
  async save(savepointDir: string | undefined, stop: boolean): Promise<string> {
    await this.wiring.promise;
    if (this.over) throw new EndedUnsaved();
    const request = this.saves.size;
    this.saves.set(request, deferred());
    this.post({ type: 'save', request, savepointDir, stop });
    const path = await (this.saves.get(request) as Deferred<string>).promise;
    if (stop) this.stop();
    return path;
  }

  /** Inline, each slot still gets a build of its own, so that variables in it are as private as on threads. */
  private buildForThisThread(): Map<number, Topology> {
    const { job, params, returnsResults, settings, topology, layout } = this.setup;
    const topologies = new Map([[layout.slots, topology]]);
    for (let slot = 0; settings.engine.inline && slot < layout.slots; slot++) {
      const built = rebuild(job.buildGraph, { params: cloneHere(params), returnsResults }, settings.engine, layout);
      topology.classes.include(built.classes);
      topologies.set(slot, built);
    }
    return topologies;
  }

  private async watch(thread: number, run: (signal: AbortSignal) => Promise<Failure | undefined>): Promise<void> {
    const { signal } = (this.kills[thread] = new AbortController());
    const killed = new Promise<undefined>((resolve) => signal.addEventListener('abort', () => resolve(undefined)));
    try {
      const failure = await Promise.race([killed, run(signal)]);
      if (failure !== undefined) this.fail(failure);
    } catch (error) {
      if (!signal.aborted) this.fail(describeDeath(error, thread, this.setup.layout, this.board), thread);
    }
  }

  private fail(failure: Failure, spoiltThread?: number): void {
    this.failure ??= failure;
    this.board.fail();
    this.stop();
    if (spoiltThread !== undefined) this.kills[spoiltThread].abort();
  }

  private post(message: ToCoordinator): void {
    this.port?.postMessage(message);
  }

  private receive(message: ToCaller): void {
    if (message.type === 'wiring') this.wiring.resolve(message);
    else if (message.type === 'notice') this.returnedValues.take(message.notice, message.operator);
    else if (message.type === 'failure') this.fail(message.failure, message.spoiltThread);
    else if (message.type === 'saved') this.saves.get(message.request)?.resolve(message.path);
    else if (message.type === 'not saved') this.saves.get(message.request)?.reject(toSaveError(message.failure));
    else this.released.resolve();
  }

  private coordinatorLeft(): void {
    if (!this.over) this.fail({ error: describeError(coordinatorDeath()) });
    this.released.resolve();
  }
}
