import { setTimeout } from 'node:timers/promises';
import { encodeState } from '../checkpoint/saved-state.js';
import type { Operator, OperatorState } from '../operators/operator.js';
import { describeError, type Failure, toError } from '../support/errors.js';
import { type Awaitable, ignore, isPromise } from '../support/promises.js';
import type { Host } from './host.js';
import type { Snapshot } from './protocol.js';
import type { Stage } from './stage.js';

/** How long `close` waits for a call that a failure or a cancel has overtaken. */
const OVERTAKEN_CALL_MS = 500;

function unsavable(cause: unknown): Error {
  return new TypeError(
    `Its state cannot be saved, since that takes the same data as records. ${toError(cause).message}`,
    { cause },
  );
}

/** The calls to one subtask's operators that may return a promise. The subtask does nothing else until they settle. */
export class Lifecycle {
  private work: Promise<void> | undefined;
  private readonly opened: Stage[] = [];
  private committed = 0;
  private committing: Promise<void> | undefined;

  constructor(
    private readonly host: Host,
    private readonly stages: readonly Stage[],
    private readonly fail: (error: unknown) => void,
  ) {}

  get busy(): boolean {
    return this.work !== undefined;
  }

  /** Consumers first, as in Flink. */
  open(): void {
    this.inTurn(this.stages.toReversed(), (operator, stage) => {
      this.opened.unshift(stage);
      return operator.open?.();
    });
  }

  finish(then: () => void): void {
    this.inTurn(this.stages, (operator) => operator.finish?.(), then);
  }

  snapshot(checkpointId: number, subtaskIndex: number): void {
    const states: Snapshot['states'][number][] = [];
    let refusal: Failure | undefined;
    const save = (operator: Operator, { vertex }: Stage): Awaitable<void> => {
      const encode = (state: OperatorState | undefined): void => {
        try {
          if (state) states.push([vertex.id, encodeState(state, vertex, subtaskIndex, this.host.classes)]);
        } catch (error) {
          refusal ??= { error: describeError(unsavable(error)), operator: vertex.name, subtaskIndex };
        }
      };
      const state = operator.snapshot?.(checkpointId);
      return isPromise(state) ? state.then(encode) : encode(state);
    };
    const post = (): void => this.host.post({ type: 'snapshot', checkpointId, subtaskIndex, states, refusal });
    this.inTurn(this.stages, save, post);
  }

  /** Says whether there was a newly durable checkpoint to commit. */
  commit(checkpointId: number): boolean {
    if (checkpointId <= this.committed) return false;
    this.committed = checkpointId;
    this.inTurn(this.opened, (operator) => operator.commit?.(checkpointId));
    this.committing = this.work;
    return true;
  }

  /** Commits up to that checkpoint, and closes every operator that was opened, whatever any of them throws. */
  async close(checkpointId: number): Promise<void> {
    // A commit is owed to a durable checkpoint, so only the deadline for the whole thread cuts it short.
    await this.committing;
    if (checkpointId === Infinity) await this.work;
    else if (this.work) await Promise.race([this.work, setTimeout(OVERTAKEN_CALL_MS, null, { ref: false })]);
    if (this.work) this.work = undefined;
    else this.commit(checkpointId);
    await this.work;
    for (const stage of this.opened) {
      this.inTurn([stage], (operator) => operator.close?.());
      await this.work;
    }
  }

  /** Runs synchronously for as long as the calls do. */
  private inTurn(
    stages: readonly Stage[],
    call: (operator: Operator, stage: Stage) => unknown,
    then: () => void = ignore,
  ): void {
    try {
      for (const [index, stage] of stages.entries()) {
        const result = stage.callAsync((operator) => call(operator, stage));
        if (!isPromise(result)) continue;
        const work: Promise<void> = result.then(
          () => {
            // A call that `close` gave up on must not go on to open or snapshot what has been closed.
            if (this.work !== work) return;
            this.work = undefined;
            this.inTurn(stages.slice(index + 1), call, then);
            this.host.wake();
            return this.work;
          },
          (error) => {
            if (this.work === work) this.work = undefined;
            this.fail(error);
          },
        );
        this.work = work;
        return;
      }
      then();
    } catch (error) {
      this.fail(error);
    }
  }
}
