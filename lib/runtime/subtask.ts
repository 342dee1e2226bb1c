import type { SubtaskRow } from '../channel/board.js';
import { FrameKind } from '../codec/frame.js';
import type { Vertex } from '../plan/topology.js';
import type { KeySet } from '../record/key-set.js';
import type { KeyedEntries } from '../state/keyed-entries.js';
import { describeError } from '../support/errors.js';
import { Barriers } from './barriers.js';
import { Chain } from './chain.js';
import { Cut } from './cut.js';
import { Drain } from './drain.js';
import type { Host, Place } from './host.js';
import { InputGate } from './input-gate.js';
import { Lifecycle } from './lifecycle.js';
import { LoopMember } from './loop-member.js';
import { Outputs } from './outputs.js';
import { Pacer } from './pacer.js';
import { SourceInput } from './source-input.js';
import type { Spill } from './spill/spill.js';
import { Blame } from './stage.js';
import { StateMeter } from './state-meter.js';
import { StateSaver } from './state-saver.js';
import { StepSize } from './step-size.js';
import { TimeSheet } from './time-sheet.js';
import { upstreamIsHeldUp } from './upstream.js';

/** What spilling needs of a subtask. */
export interface SubtaskParts {
  readonly chain: Chain;
  readonly gate: InputGate;
  readonly row: SubtaskRow;
  readonly saver: StateSaver;
  hasRoom(): boolean;
}

/** One parallel instance of one chain. Its thread calls `step` over and over; a step is short and never waits. */
export class Subtask {
  finished = false;
  readonly lifecycle: Lifecycle;
  /** If it has keyed state. */
  readonly meter: StateMeter | undefined;
  private readonly row: SubtaskRow;
  private readonly time: TimeSheet;
  private readonly blame = new Blame();
  private readonly loop: LoopMember | undefined;
  private readonly outputs: Outputs;
  private readonly pacer: Pacer;
  private readonly chain: Chain;
  private readonly gate: InputGate | undefined;
  private readonly input: InputGate | SourceInput;
  private readonly barriers: Barriers;
  private readonly saver: StateSaver;
  private readonly drain: Drain;
  private spill: Spill | undefined = undefined;
  private readonly stepSize = new StepSize((costlyBelow) => {
    for (const { count, hints } of this.chain.stages) if (count < costlyBelow) hints.stopInlining();
  });
  /** Whether a step is under way, further up the stack. */
  private stepping = false;
  /** How much of the step under way has gone on waiting for room. */
  private waitedMs = 0;

  constructor(
    private readonly host: Host,
    readonly place: Place,
  ) {
    const { board, assignment } = host;
    const { task } = place;
    const { blame, fail } = this;
    this.row = board.subtasks[task.firstRow + place.index];
    this.time = new TimeSheet(this.row);
    this.loop = task.loop === null ? undefined : new LoopMember(board.loops[task.loop]);
    const outputs = (this.outputs = new Outputs(host, place, this.loop, fail));
    const pacer = (this.pacer = new Pacer(place, assignment, board));
    const throttled = (): boolean => this.time.throttled || upstreamIsHeldUp(host, task);
    try {
      this.chain = new Chain(host, place, { outputs, pacer, blame, fail, throttled });
    } catch (error) {
      fail(error);
      throw error;
    }
    const { chain } = this;
    const { head, stages } = chain;
    const isSource = head.vertex.inputs.length === 0;
    const cut = isSource && head.vertex.runs?.merged ? new Cut(place, board) : undefined;
    this.gate = isSource ? undefined : new InputGate(host, place, chain, this.loop, this.hasRoom);
    this.input =
      this.gate ??
      new SourceInput(
        head,
        () => host.wake(),
        fail,
        (run) => cut?.begins(run),
      );
    this.saver = new StateSaver(host, place.index, chain.keys);
    this.lifecycle = new Lifecycle(host, place, stages, this.saver, fail);
    const entriesOf = (wanted: KeySet): KeyedEntries => head.operator.keyedState?.(wanted) as KeyedEntries;
    const headRow = board.operators[assignment.layout.operators[head.vertex.id].firstRow + place.index];
    this.meter = head.operator.keyedState && new StateMeter(chain.keys, entriesOf, headRow);
    this.barriers = new Barriers(host, chain, this.input, cut, outputs, this.lifecycle);
    this.drain = new Drain(stages, this.loop === undefined);
  }

  get isSource(): boolean {
    return this.gate === undefined;
  }

  /** Whether it could yet go to disk. A member of a loop cannot, as its input ends only when its own work has. */
  get maySpill(): boolean {
    const { gate, loop, spill } = this;
    return !!this.chain.head.vertex.definition.spills && !loop && !spill && (gate as InputGate).watermark < Infinity;
  }

  get spills(): boolean {
    return this.spill !== undefined;
  }

  /** Whether only the event loop can get it going again. */
  get needsEventLoop(): boolean {
    return this.lifecycle.busy || (this.chain.pending && !this.outputs.congested);
  }

  /** Whether it might get something done, if only its thread ran it. */
  get mightGoOn(): boolean {
    return this.stepping || this.barriers.expected || (!this.finished && !this.outputs.congested);
  }

  /** When processing time next matters to it. */
  get wakeTime(): number {
    return this.finished || this.loop?.draining ? Infinity : this.chain.wakeTime;
  }

  open(): void {
    this.exclusively(() => {
      this.lifecycle.open();
      return true;
    });
  }

  /** Says whether it got anything done. */
  step(): boolean {
    return this.exclusively(() => {
      const pumped = this.outputs.pump();
      return (!this.lifecycle.busy && this.advance()) || pumped;
    });
  }

  spillWith(create: (parts: SubtaskParts) => Spill): void {
    const { chain, row, saver, hasRoom } = this;
    this.spill = create({ chain, gate: this.gate as InputGate, row, saver, hasRoom });
  }

  async close(): Promise<void> {
    this.spill?.close();
    await this.lifecycle.close();
  }

  /** Sends part-filled batches, and says whether there were any. */
  flush(): boolean {
    return !this.finished && this.exclusively(() => this.outputs.flush(false));
  }

  /** For a step that has to wait for room in a channel. */
  waitInMidCall(wait: () => void): void {
    const started = performance.now();
    this.time.throttled = true;
    wait();
    this.time.throttled = false;
    this.waitedMs += performance.now() - started;
  }

  publish(): void {
    for (const stage of this.chain.stages) stage.publish();
    this.pacer.publish();
    this.row.inputWatermark.set(this.gate?.watermark ?? -Infinity);
    this.time.publish();
    this.row.ringBytes.set(this.outputs.ringBytes);
  }

  private readonly hasRoom = (): boolean => !this.chain.full && !this.outputs.congested;

  private readonly fail = (error: unknown, culprit?: Vertex): void => {
    const { topology, task, index } = this.place;
    const head = topology.vertices[task.operators[0]];
    const { name } = culprit ?? this.blame.culpritOf(error)?.vertex ?? head;
    this.host.fail({ error: describeError(error), operator: name, subtaskIndex: index });
  };

  private exclusively(work: () => boolean): boolean {
    if (this.stepping) return false;
    const { running } = this.host.board.threads[this.host.assignment.thread];
    const outer = running.get();
    const started = performance.now();
    running.set(this.place.task.firstRow + this.place.index + 1);
    this.stepping = true;
    this.waitedMs = 0;
    try {
      if (!work()) return false;
      this.time.worked(performance.now() - started - this.waitedMs);
      this.publish();
      return true;
    } catch (error) {
      this.fail(error);
      return false;
    } finally {
      this.stepping = false;
      running.set(outer);
    }
  }

  private advance(): boolean {
    const { chain, loop } = this;
    const { job } = this.host.board;
    this.gate?.withdrawUnread();
    if (this.lifecycle.commit(job.completedCheckpoint.get())) return true;
    const barrier = this.barriers.passIfDue(this.finished);
    if (barrier === 'passed') return true;
    if (this.finished || this.barriers.stopped || this.outputs.congested) {
      this.time.throttled = !this.finished;
      return false;
    }

    let progressed = false;
    if (this.wakeTime < Infinity && this.wakeTime <= Date.now()) {
      loop?.working();
      chain.fireClocks(Date.now());
      progressed = true;
    }
    progressed = chain.resume() || progressed;
    const { spill } = this;
    spill?.beginIfDue();
    if (this.input.ended) return (spill?.active ? spill.replay() : this.endInput()) || progressed;

    const waits = chain.full || barrier === 'waits';
    const held = !waits && this.heldBack();
    if (held) this.gate?.reportUnread(true);
    this.time.throttled = waits || held;
    if (this.time.throttled) return progressed;
    return this.pull() || loop?.follow(this.gate as InputGate, chain, this.drain, this.outputs) || progressed;
  }

  private pull(): boolean {
    const { head } = this.chain;
    const handled = (): number => (this.isSource ? head.out.count() : head.count + (this.spill?.taken ?? 0));
    const [before, started] = [handled(), performance.now()];
    if (!this.input.pull(Math.min(this.stepSize.limit, this.pacer.longestStep))) {
      this.gate?.reportUnread();
      return false;
    }
    this.stepSize.adapt(handled() - before, performance.now() - started);
    return true;
  }

  /** Never while a barrier is on its way through the input, as the slower sources may be waiting for that. */
  private heldBack(): boolean {
    if (this.barriers.expected) return false;
    return this.pacer.holds(this.outputs.records, this.chain.head.operator.midSplit?.() === true);
  }

  private endInput(): boolean {
    this.time.throttled = false;
    if (this.drain.advance()) return true;
    if (this.chain.pending) return false;
    this.outputs.flush(true);
    this.lifecycle.finish(() => {
      this.outputs.control({ kind: FrameKind.End, argument: 0 });
      this.finished = true;
      this.row.finished.set(1);
    });
    return true;
  }
}
