/**
 * A lock-free byte ring with one producer and one consumer.
 *
 *     offset  size      written by  holds
 *     0       4         producer    bytes ever written, modulo 2³²
 *     128     4         consumer    bytes ever read, modulo 2³²
 *     132     4         both        1 if the producer wants to hear of free space: it sets, the consumer clears
 *     256     capacity  producer    the data; byte n of the stream is at n mod capacity
 *
 * The counters are 128 bytes apart because processors fetch cache lines in pairs. Each side copies first and then
 * stores its counter atomically, which publishes the copy. The capacity is a power of two, so positions and
 * differences stay right when a counter wraps.
 */
const WRITTEN = 0;
const READ = 32;
const WANTS_SPACE = 33;

export const RING_HEADER_BYTES = 256;

export interface RingMemory {
  readonly buffer: SharedArrayBuffer;
  readonly offset: number;
  readonly capacity: number;
}

/** `set` and `copy` move shared memory a byte at a time unless both ends are aligned. `fill` is ten times as fast. */
function copyBytes(source: Uint8Array, from: number, target: Buffer, to: number, count: number): void {
  target.fill(source.subarray(from, from + count), to, to + count);
}

export class Ring {
  private readonly counters: Int32Array;
  private readonly data: Buffer;

  constructor({ buffer, offset, capacity }: RingMemory) {
    this.counters = new Int32Array(buffer, offset, RING_HEADER_BYTES / Int32Array.BYTES_PER_ELEMENT);
    this.data = Buffer.from(buffer, offset + RING_HEADER_BYTES, capacity);
  }

  /** Bytes written and not yet read. */
  get used(): number {
    return (Atomics.load(this.counters, WRITTEN) - Atomics.load(this.counters, READ)) | 0;
  }

  /** Producer: copies in as much of `source`, from `start` on, as fits. Returns how much that was. */
  write(source: Uint8Array, start: number): number {
    const { data } = this;
    const count = Math.min(source.length - start, data.length - this.used);
    if (count === 0) return 0;
    const written = Atomics.load(this.counters, WRITTEN);
    const position = written & (data.length - 1);
    const beforeEdge = Math.min(count, data.length - position);
    copyBytes(source, start, data, position, beforeEdge);
    if (beforeEdge < count) copyBytes(source, start + beforeEdge, data, 0, count - beforeEdge);
    Atomics.store(this.counters, WRITTEN, (written + count) | 0);
    return count;
  }

  /** Consumer: fills as much of `target`, from `start` on, as there is data for. Returns how much that was. */
  read(target: Buffer, start: number): number {
    const { data } = this;
    const count = Math.min(target.length - start, this.used);
    if (count === 0) return 0;
    const read = Atomics.load(this.counters, READ);
    const position = read & (data.length - 1);
    const beforeEdge = Math.min(count, data.length - position);
    copyBytes(data, position, target, start, beforeEdge);
    if (beforeEdge < count) copyBytes(data, 0, target, start + beforeEdge, count - beforeEdge);
    Atomics.store(this.counters, READ, (read + count) | 0);
    return count;
  }

  /** Producer: must try to write once more afterwards, as the consumer may have made space just before. */
  askForSpace(): void {
    Atomics.store(this.counters, WANTS_SPACE, 1);
  }

  /** Consumer, after reading: whether to wake the producer. */
  takeSpaceRequest(): boolean {
    return Atomics.load(this.counters, WANTS_SPACE) === 1 && Atomics.exchange(this.counters, WANTS_SPACE, 0) === 1;
  }
}
