import { Backlog } from '../operators/backlog.js';
import type { Input, Operator, OperatorContext, OperatorDefinition } from '../operators/operator.js';
import type { SubtaskContext } from '../operators/process/types.js';
import { type Awaitable, isPromise } from '../support/promises.js';
import { specialize } from '../support/specialize.js';

export interface SinkContext extends SubtaskContext {
  /** Of the record being written; `undefined` if it has none. */
  readonly timestamp: number | undefined;
}

/** If it returns a promise, the next record waits for it. */
export type SinkWrite<T> = (value: T, ctx: SinkContext) => unknown;

export interface SinkHooks<Transaction> {
  open?(ctx: SubtaskContext): Awaitable<void>;
  /** Called before each checkpoint and at the end of input. */
  flush?(): Awaitable<void>;
  /** Makes what was written since the last call durable but not visible, and returns record data that names it. */
  prepareCommit?(): Awaitable<Transaction>;
  /** Makes it visible. After a restore it may be called again for the same transaction, and must then do nothing. */
  commit?(transaction: Transaction): Awaitable<void>;
  close?(): Awaitable<void>;
}

/** `invoke` is the name that Flink's older sinks have for `write`. */
export type Sink<T, Transaction = unknown> = SinkHooks<Transaction> &
  ({ write: SinkWrite<T> } | { invoke: SinkWrite<T> });

const writing = specialize(
  { isPromise },
  (write: SinkWrite<unknown>, sink: object, ctx: SubtaskContext, waitFor: (work: Promise<unknown>) => void): Input => {
    const { subtaskIndex, parallelism } = ctx;
    return (value, time) => {
      const result = write.call(sink, value, {
        subtaskIndex,
        parallelism,
        timestamp: time === time ? time : undefined,
      });
      if (isPromise(result)) waitFor(result);
    };
  },
);

function createSink(sink: SinkHooks<unknown>, write: SinkWrite<unknown>, context: OperatorContext): Operator {
  const { subtaskIndex, parallelism, restored } = context;
  const backlog = new Backlog(context);
  let waiting = false;
  const waitFor = (work: Promise<unknown>): void => {
    waiting = true;
    backlog.stopAt(() => true);
    work.then(() => {
      waiting = false;
      context.wake();
    }, context.fail);
  };

  /** A transaction of the end of input belongs to whichever checkpoint comes next. */
  const transactions: { checkpointId: number; transaction: unknown }[] = [];
  let finished = false;
  let closed = false;
  const prepare = async (): Promise<void> => {
    await sink.flush?.();
    if (sink.prepareCommit) transactions.push({ checkpointId: Infinity, transaction: await sink.prepareCommit() });
  };
  const close = (): Awaitable<void> => {
    if (closed) return;
    closed = true;
    return sink.close?.();
  };
  return {
    ...backlog.operator([writing(write, sink, context, waitFor)], () => !waiting),
    async open() {
      await sink.open?.({ subtaskIndex, parallelism });
      const inherited = restored?.subtasks.filter((_, subtask) => subtask % parallelism === subtaskIndex) ?? [];
      for (const transaction of inherited.flat()) await sink.commit?.(transaction);
    },
    async finish() {
      finished = true;
      await prepare();
      // Closing now lets a failure to do so keep the job's other output from being committed.
      if (!sink.commit) await close();
    },
    async snapshot(checkpointId) {
      if (!finished) await prepare();
      for (const pending of transactions) pending.checkpointId = Math.min(pending.checkpointId, checkpointId);
      return { own: transactions.map(({ transaction }) => transaction) };
    },
    async commit(checkpointId) {
      while (transactions.length > 0 && transactions[0].checkpointId <= checkpointId) {
        const [{ transaction }] = transactions.splice(0, 1);
        await sink.commit?.(transaction);
      }
    },
    close,
  };
}

export function customSink(sink: SinkHooks<unknown>, write: SinkWrite<unknown>): OperatorDefinition {
  return {
    kind: 'addSink',
    retimes: true,
    writesAtOnce: true,
    stateIsOptional: sink.prepareCommit === undefined,
    create: (context) => createSink(sink, write, context),
  };
}
