/**
 * The protocol between the bridge and one Node child. The child reads descriptor 3 and writes descriptor 4. A message
 * is its length, a byte for its type, some numbers and a body. Lengths and numbers are big-endian 32-bit integers.
 *
 *     from the bridge   Hello Own* Piece* Ready (Frame | Barrier GoOn? | Completed)* (Succeeded | Stopped)?
 *     from the child    Hello Ready (Frame | Barrier Piece* Own | Declined | Done)* (Closed Done?)?
 *
 * The other types may come at any point after `Hello`. To cancel, the bridge closes the pipe.
 * Message.java has the same numbers. Any change here needs a new `PROTOCOL`.
 */
export const Type = {
  /** From the bridge: a `Hello`, as JSON. From the child: its protocol, and the window. */
  Hello: 1,
  /** All but the keyed state of one subtask; empty if it has none. On a restore, subtask 0 gets the whole chain's. */
  Own: 2,
  /** First and last key group; a piece of keyed state. */
  Piece: 3,
  /** From the bridge: that was all the state. From the child: it starts to work. */
  Ready: 4,
  /** Receiving chain, receiver, records, exchange, sender; the frame. Flink carries the message as it is. */
  Frame: 5,
  /** The weight of the frames and pieces that have been taken since the last such message. */
  Taken: 6,
  /**
   * From the bridge, after all input before it: the checkpoint, and 1 if the job is about to stop.
   * From the child: all output before it has been sent.
   */
  Barrier: 7,
  /** In place of the child's `Barrier`: why it cannot take part, as text. */
  Declined: 8,
  /** That barrier was not the one of a stop. Until it knows, the child does nothing more. */
  GoOn: 9,
  /** A checkpoint that is durable. The hub says so to each task too. */
  Completed: 10,
  /** The same, for one that was taken after every subtask had finished. */
  Succeeded: 11,
  /** The same, for the savepoint of a stop. */
  Stopped: 12,
  /** All is committed, and the child exits. Its last report. */
  Closed: 13,
  /** 1 if another attempt may help; the failure, as text. */
  Failed: 14,
  /** To the hub: as far as this subtask goes, Flink's job may end. */
  Done: 15,
  /** Through the hub: how many readers, the row of each, the writer's row, 1 if it goes on; a part of a note. */
  Note: 16,
  /** To the hub: a report for the caller, as text. */
  Report: 17,
  /** To the hub: begin no more checkpoints before the end. From the hub: the last that it has begun. */
  Hold: 18,
  /** From the hub: a checkpoint that is about to begin. */
  Announced: 19,
  /** A checkpoint that has been given up. If its barrier has not come yet, it never will. */
  Aborted: 20,
} as const;
export type Type = (typeof Type)[keyof typeof Type];

export interface Hello {
  readonly protocol: number;
  readonly jobId: string;
  /** Counts the job's restarts. */
  readonly attempt: number;
  /** The names of chains that the job lacks, and whose saved state Flink has dropped. */
  readonly droppedChains: readonly string[];
  /** Paths: plan.json, the unpacked bundle, and a folder for this child alone, which the bridge removes. */
  readonly plan: string;
  readonly code: string;
  readonly scratch: string;
}

export const NUMBER_BYTES = 4;

/** Each side sends frames and pieces only while those that the other has not taken weigh less than the window. */
const OVERHEAD = 64;

/** `length` is that of a whole message. */
export function weightOf(length: number): number {
  return length + OVERHEAD;
}

export function lengthOf(numbers: number, bodyBytes: number): number {
  return 1 + NUMBER_BYTES * numbers + bodyBytes;
}

export function numberOf(message: Buffer, index: number): number {
  return message.readInt32BE(lengthOf(index, 0));
}

/** What follows so many numbers. */
export function bodyOf(message: Buffer, numbers: number): Buffer {
  return message.subarray(lengthOf(numbers, 0));
}

/** All of a message but its body, with its length in front. */
export function headOf(type: Type, numbers: readonly number[], bodyBytes: number): Buffer {
  const head = Buffer.allocUnsafe(NUMBER_BYTES + lengthOf(numbers.length, 0));
  let at = head.writeUInt8(type, head.writeInt32BE(lengthOf(numbers.length, bodyBytes)));
  for (const number of numbers) at = head.writeInt32BE(number, at);
  return head;
}

/** Cuts a stream of bytes into messages, each in a buffer of its own. */
export class MessageReader {
  private readonly length = Buffer.alloc(NUMBER_BYTES);
  private piece: Buffer = this.length;
  private filled = 0;

  constructor(private readonly receive: (message: Buffer) => void) {}

  take(bytes: Buffer, count: number = bytes.length): void {
    for (let at = 0; at < count;) {
      const { piece, length } = this;
      const copied = bytes.copy(piece, this.filled, at, count);
      at += copied;
      if ((this.filled += copied) < piece.length) return;
      this.filled = 0;
      this.piece = piece === length ? Buffer.allocUnsafe(length.readInt32BE()) : length;
      if (piece !== length) this.receive(piece);
    }
  }
}
