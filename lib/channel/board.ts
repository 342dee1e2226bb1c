import { Doorbell, DOORBELL_WORDS } from './doorbell.js';

/**
 * The shared memory in which one run's threads tell each other how things stand. Every row has cache lines of its own.
 * Words are atomic and may be relied on. Gauges are plain floats with one writer, for figures that may be a little stale.
 */

/** `Stopped` is by a failure or a cancel, and `Saved` by a stop whose state is durable. */
export const Status = { Running: 0, Succeeded: 1, Stopped: 2, Saved: 3 } as const;
export type Status = (typeof Status)[keyof typeof Status];

/** Stands in a word for `Infinity`, the commit of a run that has succeeded. */
export const FINAL_COMMIT = 2 ** 31 - 1;

const ROW_BYTES = 128;
const WORDS_A_ROW = 12;
/** Twice the longest path of Linux. */
const TEXT_BYTES = 8192;

export class Word {
  constructor(private readonly words: Int32Array) {}

  get(): number {
    return Atomics.load(this.words, 0);
  }

  set(value: number): void {
    Atomics.store(this.words, 0, value);
  }

  add(amount: number): void {
    Atomics.add(this.words, 0, amount);
  }

  /** Says whether it held `expected`. */
  replace(expected: number, value: number): boolean {
    return Atomics.compareExchange(this.words, 0, expected, value) === expected;
  }
}

export class Gauge {
  constructor(private readonly floats: Float64Array) {}

  get(): number {
    return this.floats[0];
  }

  set(value: number): void {
    this.floats[0] = value;
  }
}

/** A path, ended by a zero. It may be relied on once a word that was set after it has been seen. */
class Text {
  constructor(private readonly bytes: Buffer) {}

  get(): string {
    return this.bytes.toString('utf8', 0, this.bytes.indexOf(0));
  }

  set(text: string): void {
    this.bytes[this.bytes.write(text, 0, TEXT_BYTES - 1)] = 0;
  }
}

/** Hands out the fields of one row, in the order in which they are asked for. */
class Row {
  private nextWord: number;
  private nextGauge: number;

  constructor(
    private readonly buffer: SharedArrayBuffer,
    private readonly index: number,
  ) {
    this.nextWord = index * ROW_BYTES;
    this.nextGauge = this.nextWord + WORDS_A_ROW * Int32Array.BYTES_PER_ELEMENT;
  }

  /** For a copy of the row on another machine's board. */
  get bytes(): Uint8Array {
    return new Uint8Array(this.buffer, this.index * ROW_BYTES, ROW_BYTES);
  }

  words(count: number): Int32Array {
    const words = new Int32Array(this.buffer, this.nextWord, count);
    this.nextWord += words.byteLength;
    return words;
  }

  word(): Word {
    return new Word(this.words(1));
  }

  gauge(): Gauge {
    const floats = new Float64Array(this.buffer, this.nextGauge, 1);
    this.nextGauge += floats.byteLength;
    return new Gauge(floats);
  }
}

class JobRow extends Row {
  /** Leaves `Running` once, for whoever is first. */
  readonly status = this.word();
  /** 1 once anything has failed, which may be after the status was settled. */
  readonly failed = this.word();
  /** Coordinator: counts its ticks. */
  readonly tick = this.word();
  /** Coordinator: the newest checkpoint that sources should start, and the newest that is durable. */
  readonly requestedCheckpoint = this.word();
  readonly completedCheckpoint = this.word();
  /** Coordinator: the newest checkpoint that is durable or may yet turn out to be. */
  readonly writtenCheckpoint = this.word();
  /** Coordinator: sources read no further once they have sent this barrier. */
  readonly lastCheckpoint = this.word();
  /** Coordinator: 1 if a checkpoint may build on the layers of the one before. */
  readonly incremental = this.word();
  /** Coordinator: the newest checkpoint that it has decided to take, which it may have yet to request. */
  readonly announcedCheckpoint = this.word();
  /** Subtasks: 1 once any wants to go to disk, which ends checkpoints. */
  readonly spilling = this.word();
  /** Threads: rung by each as it wakes. The coordinator dozes on it. */
  readonly stirring = new Doorbell(this.words(DOORBELL_WORDS));
  /** Coordinator: the smallest watermark of the sources that are neither idle nor finished. */
  readonly watermark = this.gauge();
  /** Coordinator: when the requested checkpoint began; and of the completed one, its end, duration and size. */
  readonly checkpointBeganAt = this.gauge();
  readonly checkpointEndedAt = this.gauge();
  readonly checkpointMs = this.gauge();
  readonly checkpointBytes = this.gauge();
}

/** Written by its thread. */
class ThreadRow extends Row {
  readonly doorbell = new Doorbell(this.words(DOORBELL_WORDS));
  /** One more than the tick at which it last came up for air; 0 while it sleeps. */
  readonly awakeAt = this.word();
  /** One more than the number of the subtask that it is running; 0 between them. */
  readonly running = this.word();
  /** 1 once it has seen the run end. */
  readonly closing = this.word();
  readonly threadId = this.word();
  /** When the coordinator should ring for a processing-time timer; 0 for never. */
  readonly wakeAt = this.gauge();
}

/** Written by its subtask, but for `stalled` and `unread`. */
class SubtaskRow extends Row {
  /** 1 while the engine keeps it from reading. */
  readonly throttled = this.word();
  /** 1 while it waits for other sources to reach `heldUntil`. */
  readonly held = this.word();
  /** Coordinator: 1 if its event time has stood still for too long to be worth waiting for. */
  readonly stalled = this.word();
  /** The newest checkpoint that it has taken its part in, and the newest that it has committed. */
  readonly snapshotted = this.word();
  readonly committed = this.word();
  /** 1 while it waits for an operator to open, finish, snapshot, commit or close. */
  readonly calling = this.word();
  /** Its receivers: how many of its channels are left unread by one that waits for a barrier, a run or a source. */
  readonly unread = this.word();
  readonly finished = this.word();
  /** Of an ordered source: the last checkpoint that it has heard of, its furthest run then, and its furthest now. */
  readonly cutFor = this.word();
  readonly cutRun = this.gauge();
  readonly furthestRun = this.gauge();
  /** The watermark of its timestamp assigner. `Infinity` while that is idle. */
  readonly eventTime = this.gauge();
  /** The watermark that its input has brought. */
  readonly inputWatermark = this.gauge();
  readonly heldUntil = this.gauge();
  readonly busyMs = this.gauge();
  readonly blockedMs = this.gauge();
  readonly ringBytes = this.gauge();
  readonly spilledBytes = this.gauge();
}

/** One subtask of one operator, written by that subtask. */
class OperatorRow extends Row {
  readonly recordsIn = this.gauge();
  readonly recordsOut = this.gauge();
  readonly lateRecords = this.gauge();
  readonly skippedRecords = this.gauge();
  readonly workDone = this.gauge();
  readonly workTotal = this.gauge();
  readonly keys = this.gauge();
  readonly stateBytes = this.gauge();
  /** One more than the records that a source is behind; 0 if it has not said. */
  readonly lag = this.gauge();
}

class LoopRow extends Row {
  /** Frames in flight in the loop, plus its subtasks that have work in hand. At 0, nothing more can happen in it. */
  readonly tokens = this.word();
  /** Counts the frames ever sent in it. */
  readonly sent = this.word();
  /** Coordinator: see `LoopRound`. */
  readonly round = this.word();
}

export const LoopRound = { Running: 0, FinalWatermark: 1, FirstDrain: 2, Ended: -1 } as const;

export type { JobRow, LoopRow, OperatorRow, SubtaskRow, ThreadRow };

export interface BoardSize {
  readonly threads: number;
  readonly subtasks: number;
  readonly operators: number;
  readonly loops: number;
}

export class Board {
  readonly buffer: SharedArrayBuffer;
  readonly job: JobRow;
  readonly threads: readonly ThreadRow[];
  readonly subtasks: readonly SubtaskRow[];
  readonly operators: readonly OperatorRow[];
  readonly loops: readonly LoopRow[];
  /** Coordinator: how the paths start to which large state goes, for the requested checkpoint. */
  readonly layerStem: Text;

  /** Makes a new board, or opens the one in `buffer`. */
  constructor({ threads, subtasks, operators, loops }: BoardSize, buffer?: SharedArrayBuffer) {
    this.buffer =
      buffer ?? new SharedArrayBuffer((1 + threads + subtasks + operators + loops) * ROW_BYTES + TEXT_BYTES);
    let next = 0;
    const rows = <T>(count: number, Type: new (buffer: SharedArrayBuffer, index: number) => T): T[] =>
      Array.from({ length: count }, () => new Type(this.buffer, next++));
    [this.job] = rows(1, JobRow);
    this.threads = rows(threads, ThreadRow);
    this.subtasks = rows(subtasks, SubtaskRow);
    this.operators = rows(operators, OperatorRow);
    this.loops = rows(loops, LoopRow);
    this.layerStem = new Text(Buffer.from(this.buffer, next * ROW_BYTES));
    if (buffer === undefined) this.job.watermark.set(-Infinity);
  }

  get running(): boolean {
    return this.job.status.get() === Status.Running;
  }

  /** Ends the run, unless it has ended already. Says whether this call did. */
  end(status: Status): boolean {
    const ended = this.job.status.replace(Status.Running, status);
    this.ringAll();
    return ended;
  }

  fail(): void {
    this.job.failed.set(1);
    this.end(Status.Stopped);
  }

  ringAll(): void {
    for (const { doorbell } of this.threads) doorbell.ring();
  }
}
