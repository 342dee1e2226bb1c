import type { JobRow } from '../channel/board.js';
import { FrameKind } from '../codec/frame.js';
import type { Chain } from './chain.js';
import type { Cut } from './cut.js';
import type { Host } from './host.js';
import { InputGate } from './input-gate.js';
import type { Lifecycle } from './lifecycle.js';
import type { Outputs } from './outputs.js';
import type { SourceInput } from './source-input.js';
import type { Stage } from './stage.js';

/** How long a stop waits for the next asynchronous result, before it saves the calls and gives up their order. */
const PATIENCE_MS = 1000;

/** One subtask's part in checkpoints: when its barrier is due, and what happens then. */
export class Barriers {
  /** The last checkpoint that it has passed. */
  private passed = 0;
  private patience: { checkpointId: number; answered: number; endsAt: number } | undefined;
  private alarm: NodeJS.Timeout | undefined;
  private readonly job: JobRow;

  constructor(
    private readonly host: Host,
    private readonly chain: Chain,
    private readonly input: InputGate | SourceInput,
    private readonly cut: Cut | undefined,
    private readonly outputs: Outputs,
    private readonly lifecycle: Lifecycle,
  ) {
    this.job = host.board.job;
  }

  /** Whether a checkpoint has been asked for that it has yet to pass. */
  get expected(): boolean {
    const { requestedCheckpoint, announcedCheckpoint } = this.job;
    // On a cluster the request comes with the barrier, so that only the announcement tells of one on its way.
    const known = this.input instanceof InputGate ? announcedCheckpoint.get() : 0;
    return Math.max(requestedCheckpoint.get(), known) > this.passed;
  }

  /** After the barrier of a stop, anything more would be done a second time by the run that resumes. */
  get stopped(): boolean {
    return this.passed > 0 && this.passed === this.job.lastCheckpoint.get();
  }

  /** `'waits'` if it must take no input until the snapshot can be taken. */
  passIfDue(finished: boolean): 'passed' | 'waits' | 'not due' {
    const { input, chain } = this;
    const aligns = input instanceof InputGate && !input.ended;
    // With no input left to bring a barrier, a subtask starts it itself.
    const checkpointId = aligns ? input.alignedBarrier : this.job.requestedCheckpoint.get();
    if (checkpointId <= this.passed) return 'not due';
    const verdict = this.cut?.decide(checkpointId, (input as SourceInput).run) ?? 'cut';
    // A barrier that overtook the pending calls of an earlier run would let a later run overtake them too.
    const calling = chain.stages.find(({ vertex, operator }) => vertex.runs?.merged && operator.pending?.());
    const canPass = verdict !== 'wait' && !chain.unsettled;
    if (!canPass || (calling ? !this.givesUp(checkpointId, calling) : verdict === 'read on'))
      return verdict === 'read on' ? 'not due' : 'waits';

    this.passed = checkpointId;
    if (!finished) {
      for (const stage of chain.stages) stage.call((operator) => operator.flush?.());
      this.outputs.control({ kind: FrameKind.Barrier, argument: checkpointId });
    }
    if (input instanceof InputGate) input.passBarrier();
    this.lifecycle.snapshot(checkpointId);
    return 'passed';
  }

  /** The calls that it waits for may never be answered, and a stop must still come. */
  private givesUp(checkpointId: number, { out, vertex: { name } }: Stage): boolean {
    if (this.job.lastCheckpoint.get() !== checkpointId) return false;
    const { patience } = this;
    if (patience?.checkpointId !== checkpointId || patience.answered !== out.count() || this.outputs.congested) {
      this.patience = { checkpointId, answered: out.count(), endsAt: performance.now() + PATIENCE_MS };
      (this.alarm ??= setTimeout(() => this.host.wake(), PATIENCE_MS + 10).unref()).refresh();
      return false;
    }
    if (performance.now() < patience.endsAt) return false;
    const message =
      `'${name}' gave no result in the ${PATIENCE_MS / 1000} s after a stop. Its pending calls are saved, but their ` +
      'results, and the rest of their split, may come after later records.';
    const notice = { kind: 'warning', code: 'MILLRACE_ORDER_LOST', message } as const;
    this.host.post({ type: 'notice', notice, operator: name });
    return true;
  }
}
