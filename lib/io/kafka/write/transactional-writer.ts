import { ignore } from '../../../support/promises.js';
import type { SinkOpenContext } from '../../custom-sink.js';
import { KafkaError } from '../wire/errors.js';
import { IdPool } from './id-pool.js';
import { Session } from './outbox.js';
import { claimId, endTransaction, isOver, PROTOCOL, type Transaction, type Witness } from './transactions.js';
import { KafkaWriter } from './writer.js';

/** A thread that is still closing after 5 s is killed. What is left then, the next run aborts. */
const ABORT_MS = 3000;
const NEAR_TIMEOUT = 0.8;

/** Exactly once: what comes between two checkpoints is one transaction, which commits once the second is durable. */
export class TransactionalWriter extends KafkaWriter {
  private ids!: IdPool;
  /** By the id of each transaction that has begun and not ended: the timer that warns of its timeout. */
  private readonly unfinished = new Map<string, NodeJS.Timeout>();
  private openId: string | undefined;
  private readonly aborts: Promise<unknown>[] = [];

  override open(context: SinkOpenContext): Promise<void> {
    const restored = (context.restoredTransactions as Transaction[]).map(({ transactionalId }) => transactionalId);
    const prefix = this.settings.transactionalIdPrefix as string;
    this.ids = new IdPool(prefix, context.subtaskIndex, this.context.attempt, restored);
    return super.open(context);
  }

  /** Comes after `flush`. */
  prepareCommit(): Transaction | undefined {
    const { session, openId } = this;
    this.session = this.openId = undefined;
    this.ids.prepared();
    return (
      session && {
        ...session.producer,
        transactionalId: openId as string,
        protocol: PROTOCOL,
        witness: session.witness as Witness,
      }
    );
  }

  async commit(transaction: Transaction | undefined): Promise<void> {
    if (transaction) {
      await endTransaction(this.cluster, transaction, 'commit').catch((error) => Promise.reject(this.explained(error)));
      clearTimeout(this.unfinished.get(transaction.transactionalId));
      this.unfinished.delete(transaction.transactionalId);
    }
    this.ids.durable(transaction?.transactionalId);
  }

  /** It does not wait, so that all aborts share the time that `close` has. */
  abort(transaction: Transaction | undefined): void {
    if (transaction) this.aborts.push(endTransaction(this.cluster, transaction, 'abort').catch(ignore));
  }

  /** An open transaction would keep the topic's readers waiting until its timeout. */
  override async close(): Promise<void> {
    this.closed = true;
    for (const timer of this.unfinished.values()) clearTimeout(timer);
    if (this.openId !== undefined)
      this.aborts.push(claimId(this.cluster, this.openId, this.settings.transactionTimeoutMs).catch(ignore));
    await this.cluster?.closeAfter(Promise.all(this.aborts), ABORT_MS);
  }

  /** A new epoch every time, or a commit that is repeated after a crash would publish the id's next transaction. */
  protected override async begin(): Promise<Session> {
    const { transactionTimeoutMs } = this.settings;
    const id = (this.openId = this.ids.take());
    const message =
      `The transaction '${id}' is near its timeout of ${transactionTimeoutMs / 1000} s, at which the broker aborts ` +
      'it. It waits for a checkpoint. Take them more often, or raise transactionTimeoutMs.';
    const warn = (): void => this.context.warn('MILLRACE_KAFKA_SLOW_TRANSACTION', message);
    this.unfinished.set(id, setTimeout(warn, NEAR_TIMEOUT * transactionTimeoutMs).unref());
    return new Session(await claimId(this.cluster, id, transactionTimeoutMs));
  }

  protected override explained(error: unknown): unknown {
    if (!isOver(error)) return error;
    // The id may be another job's by now, and claiming it back would abort what that job has prepared.
    this.openId = undefined;
    const { transactionTimeoutMs, transactionalIdPrefix } = this.settings;
    return new KafkaError(
      error.reason,
      `${error.message} The transaction was open for over ${transactionTimeoutMs / 1000} s, or another job has the ` +
        `transactionalIdPrefix '${transactionalIdPrefix}'.`,
    );
  }
}
