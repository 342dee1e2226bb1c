import { setTimeout } from 'node:timers/promises';
import { decodeExact, encodeExact } from '../../codec/exact.js';
import { assignTimestamps } from '../../operators/assign-timestamps.js';
import type { ConnectorServices, StartServices } from '../../operators/connector-services.js';
import type { Emit, Operator, OperatorDefinition, OperatorState, ReadResult } from '../../operators/operator.js';
import { copyGraph } from '../../record/copy.js';
import { requireFunction } from '../../support/arguments.js';
import type { Awaitable } from '../../support/promises.js';
import { NO_TIMESTAMP } from '../../time/timestamps.js';
import type { WatermarkSettings } from '../../time/watermark-strategy.js';
import { requireConnector, startContext, warnOnce } from '../connector-context.js';
import type { ConnectorContext, ReaderContext, Source, SourceReader, Split } from '../source.js';
import { type Listing, mergeSaved, ownerOfDiscovered, requireSplits, type SavedSplit } from './dealing.js';
import { SplitQueue } from './split-queue.js';
import { SplitTime } from './split-time.js';

const DISCOVER_EVERY_MS = 10_000;
const WATCH_EVERY_MS = 1000;
/** How long the others wait for a split's first answer, which may be the one that is furthest behind. */
const FIRST_ANSWER_MS = 2000;

interface Reading {
  readonly queue: SplitQueue;
  readonly emit: Emit;
}

/** One subtask of `fromSource`. It always emits from the split that is furthest behind, so none makes another late. */
class SplitSource implements Operator {
  private readonly stop = new AbortController();
  private readonly warn: ConnectorContext['warn'];
  private readonly time: SplitTime | undefined;
  /** Batch mode holds time back, so watermarks could not rank the splits. */
  private readonly ranksByWatermark: boolean;
  private readonly listing: Listing;
  private reader: SourceReader<unknown, Split> | undefined;
  private readonly queues: SplitQueue[] = [];
  private reading: Reading[] = [];
  /** This subtask's splits that `read` has yet to take up. */
  private arrived: SavedSplit[];
  private shelved: SavedSplit[];
  private started = false;
  private unacknowledged: { checkpointId: number; splits: Split[] }[] = [];

  constructor(
    private readonly source: Source<unknown>,
    settings: WatermarkSettings<unknown> | undefined,
    private readonly context: ConnectorServices,
  ) {
    const { subtaskIndex, parallelism } = context;
    this.warn = warnOnce(context);
    this.time = settings && new SplitTime(settings, context);
    this.ranksByWatermark = settings !== undefined && context.mode === 'streaming';
    this.listing = decodeExact(context.prepared as Uint8Array, context.classes)[0] as Listing;
    this.arrived = this.listing.listed.filter((_, index) => index % parallelism === subtaskIndex);
    this.shelved = this.listing.shelved.filter(({ split }) => this.owns(split));
  }

  async open(): Promise<void> {
    const { subtaskIndex, parallelism } = this.context;
    const { warn, skip } = this;
    const { signal } = this.stop;
    const splitCount = this.arrived.length;
    const reader = await this.source.createReader({ subtaskIndex, parallelism, splitCount, signal, warn, skip });
    requireFunction(reader?.fetch, 'The fetch of what createReader returns');
    if (signal.aborted) return reader.close?.();
    this.reader = reader;
  }

  read(limit: number): ReadResult {
    const changed = this.takeUp() || this.dropEnded();
    const { reading } = this;
    if (reading.length === 0 && !this.reader?.discover) {
      if (this.reader?.lag) this.context.reportLag(0);
      return 'done';
    }
    let left = limit;
    while (left > 0) {
      let next: Reading | undefined;
      let bound = Infinity;
      for (const candidate of reading) {
        const { queue } = candidate;
        if (!queue.hasRecords && !queue.expectsMore) continue;
        if (next !== undefined) bound = Math.min(bound, Math.max(queue.rank, next.queue.rank));
        if (next === undefined || queue.rank < next.queue.rank) next = candidate;
      }
      if (next === undefined || !next.queue.hasRecords) break;
      left -= next.queue.emit(next.emit, left, bound, !this.ranksByWatermark);
      // Its watermark must stop counting before the next record, or what is late would depend on the size of a step.
      if (next.queue.ended) break;
    }
    // Splits that are level take turns, or one whose watermark stands still would keep the others waiting.
    if (left < limit) reading.push(reading.shift() as Reading);
    return changed || left < limit ? 'more' : 'waiting';
  }

  onClock(now: number): void {
    this.time?.onClock(now);
  }

  snapshot(checkpointId: number): OperatorState {
    const saved = this.queues.map((queue) => ({
      split: queue.current(),
      watermark: this.ranksByWatermark ? queue.rank : -Infinity,
    }));
    if (this.reader?.commit)
      this.unacknowledged.push({ checkpointId, splits: copyGraph(saved.map(({ split }) => split)) as Split[] });
    return { own: [...saved, ...this.arrived, ...this.shelved] satisfies SavedSplit[] };
  }

  acknowledge(checkpointId: number): Awaitable<void> {
    const due = this.unacknowledged.find((entry) => entry.checkpointId === checkpointId);
    this.unacknowledged = this.unacknowledged.filter((entry) => entry.checkpointId > checkpointId);
    const splits = checkpointId === Infinity ? this.queues.map((queue) => queue.current()) : due?.splits;
    if (splits?.length) return this.reader?.commit?.(splits);
  }

  close(): Awaitable<void> {
    this.stop.abort();
    return this.reader?.close?.();
  }

  private readonly skip: ReaderContext['skip'] = (warning, tag, record) => {
    this.context.counters.skippedRecords++;
    const side = tag && this.context.out.side(tag.name);
    if (side) side(record, NO_TIMESTAMP);
    else this.warn('MILLRACE_SKIPPED_RECORDS', warning);
  };

  private owns({ id }: Split): boolean {
    return ownerOfDiscovered(id, this.context.parallelism) === this.context.subtaskIndex;
  }

  /** Says whether there was anything to do. */
  private takeUp(): boolean {
    if (this.started && this.arrived.length === 0) return false;
    const { context, time } = this;
    const reader = this.reader as SourceReader<unknown, Split>;
    const queues = this.arrived.splice(0).map(({ split, watermark }) => {
      const queue = new SplitQueue(split);
      this.reading.push({ queue, emit: time?.add(queue, watermark) ?? context.out.emit });
      this.inBackground(queue.fill(reader, this.stop.signal, context.wake));
      return queue;
    });
    this.queues.push(...queues);
    time?.settle();
    this.inBackground(this.limitFirstWait(queues));
    if (!this.started) {
      this.inBackground(this.watch(reader));
      this.inBackground(this.discover(reader));
    }
    return (this.started = true);
  }

  private dropEnded(): boolean {
    const ended = this.reading.filter(({ queue }) => queue.ended);
    if (ended.length === 0) return false;
    this.reading = this.reading.filter(({ queue }) => !queue.ended);
    // The end of the whole subtask is not idleness, and the runtime sends its watermark.
    if (this.reading.length > 0 || this.reader?.discover) for (const { queue } of ended) this.time?.end(queue);
    return true;
  }

  private inBackground(work: Promise<void>): void {
    work.catch((error) => this.stop.signal.aborted || this.context.fail(error));
  }

  /** Rejects once the subtask has closed, which ends the loop that waits. */
  private pause(milliseconds: number): Promise<void> {
    return setTimeout(milliseconds, undefined, { signal: this.stop.signal });
  }

  private async limitFirstWait(queues: readonly SplitQueue[]): Promise<void> {
    await this.pause(FIRST_ANSWER_MS);
    for (const queue of queues) if (!queue.answered) queue.expectsMore = false;
    this.context.wake();
  }

  /** On a timer of its own, because lag matters most when back-pressure keeps `read` from being called. */
  private async watch(reader: SourceReader<unknown, Split>): Promise<void> {
    for (; ; await this.pause(WATCH_EVERY_MS)) {
      const standstill = this.ranksByWatermark && this.time?.standstill();
      if (standstill) this.warn('MILLRACE_TIME_STANDS_STILL', standstill);
      if (!reader.lag) continue;
      try {
        const splits = this.reading.map(({ queue }) => queue.current());
        const lag = splits.length === 0 ? 0 : await reader.lag(splits);
        this.context.reportLag(this.reading.length === 0 ? 0 : lag);
      } catch {
        // The last figure stands. If the trouble lasts, a fetch will report it.
      }
    }
  }

  private async discover(reader: SourceReader<unknown, Split>): Promise<void> {
    const known = new Map(this.listing.listed.map(({ split }) => [split.id, split]));
    while (reader.discover) {
      await this.pause(reader.discoverEveryMs ?? DISCOVER_EVERY_MS);
      const found = requireSplits(await reader.discover([...known.values()]), 'discover', this.context.classes);
      const added = found.filter(({ id }) => !known.has(id));
      for (const split of added) known.set(split.id, split);
      const { listed, shelved } = mergeSaved(
        added.filter((split) => this.owns(split)),
        this.shelved,
      );
      this.arrived.push(...listed);
      this.shelved = [...shelved];
      this.context.wake();
    }
  }
}

export function splitSource(source: Source<unknown>, settings?: WatermarkSettings<unknown>): OperatorDefinition {
  requireConnector(source, ['listSplits', 'createReader'], 'fromSource needs a connector, such as kafkaSource(…)');
  return {
    kind: 'fromSource',
    stateSettings: { connector: source.name },
    retimes: true,
    assignsTime: settings && assignTimestamps(settings).assignsTime,
    lacksWatermarks: source.endless && !settings,
    async prepare(context: StartServices): Promise<Uint8Array> {
      const { classes } = context;
      const saved = (context.restored ?? []).flat() as SavedSplit[];
      const splits = await source.listSplits({ ...startContext(context), restored: saved.map(({ split }) => split) });
      // A message between threads would turn a Buffer into a Uint8Array, and an instance into a plain object.
      return encodeExact([mergeSaved(requireSplits(splits, 'listSplits', classes), saved)], classes);
    },
    create: (context: ConnectorServices) => new SplitSource(source, settings, context),
  };
}
