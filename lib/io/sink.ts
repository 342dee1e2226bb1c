import type { StartServices } from '../operators/connector-services.js';
import type { Operator, OperatorContext, OperatorDefinition } from '../operators/operator.js';
import type { SubtaskContext } from '../operators/process/types.js';
import { requireFunction } from '../support/arguments.js';
import { type Awaitable, ignore, isPromise } from '../support/promises.js';
import { requireConnector, startContext, warnOnce } from './connector-context.js';
import { createSink, type SinkHooks, type SinkWrite } from './custom-sink.js';
import type { ConnectorContext, StartContext } from './source.js';

/** The contract of `sinkTo`. It adds to `addSink` a writer for each subtask, and one recovery for them all. */

export interface RecoverContext<Transaction> extends StartContext {
  /** What the restored state lists, of all subtasks. Any of them may have been committed already. */
  readonly transactions: readonly Transaction[];
}

export interface WriterContext extends Pick<ConnectorContext, 'warn'>, SubtaskContext {
  /** Fails the job, from work that goes on in the background. */
  fail(error: unknown): void;
  /** @internal Counts a cluster's restarts, across which a writer on a lost machine may live on. 0 on threads. */
  readonly attempt: number;
}

/** A `prepareCommit` that has nothing to commit gives `undefined`, which `commit` gets but `recover` does not. */
export interface SinkWriter<T, Transaction> extends SinkHooks<Transaction> {
  write: SinkWrite<T>;
}

export interface SinkConnector<T, Transaction = unknown> {
  /** The operator's default name. Transactions that were saved under another are refused. */
  readonly name: string;
  /**
   * For two-phase commits. Runs before each attempt, a first one too, when no writer exists. It commits the
   * transactions, and then discards all else that earlier runs left. If it throws, the job is not restarted.
   */
  recover?(ctx: RecoverContext<NonNullable<Transaction>>): Awaitable<void>;
  createWriter(ctx: WriterContext): SinkWriter<T, Transaction>;
}

function transactionsOf(subtasks: readonly unknown[] = []): NonNullable<unknown>[] {
  return subtasks.flat().filter((transaction) => transaction !== undefined && transaction !== null);
}

function createWriter(connector: SinkConnector<unknown>, context: OperatorContext): Operator {
  const { subtaskIndex, parallelism, fail, restored } = context;
  const attempt = (context.prepared as number | undefined) ?? 0;
  const writer = connector.createWriter({ subtaskIndex, parallelism, attempt, fail, warn: warnOnce(context) });
  if (isPromise(writer)) {
    writer.then(ignore, ignore);
    throw new TypeError("createWriter must give the writer itself, not a promise. Connect in the writer's open.");
  }
  const write = requireFunction(writer?.write, 'The write of what createWriter returns');
  if (writer.prepareCommit && !connector.recover)
    throw new TypeError('A connector whose writers have prepareCommit needs recover, to commit what a crash leaves.');
  if (!writer.prepareCommit !== !writer.commit)
    throw new TypeError('A writer needs both prepareCommit and commit, or neither: one alone would commit nothing.');
  return createSink(writer, write, context, { restored: transactionsOf(restored?.subtasks), toCommit: [] });
}

export function connectorSink(connector: SinkConnector<unknown>): OperatorDefinition {
  requireConnector(connector, ['createWriter'], 'sinkTo needs a connector, such as kafkaSink(…)');
  return {
    kind: 'sinkTo',
    retimes: true,
    writesAtOnce: true,
    stateIsOptional: connector.recover === undefined,
    stateSettings: { connector: connector.name },
    reviewSaved: ({ subtasks }) => ({
      unclaimed: !connector.recover && transactionsOf(subtasks).length > 0 ? ['the transactions'] : [],
    }),
    async prepare(context: StartServices) {
      // It discards the transactions that it was not given, which must not be a later attempt's.
      await context.cluster?.confirmLatest();
      await connector.recover?.({ ...startContext(context), transactions: transactionsOf(context.restored) });
      return context.cluster?.attempt;
    },
    create: (context) => createWriter(connector, context),
  };
}
