import type { ClassRegistry } from '../record/classes.js';
import { detachKey, Key, TRANSIENT } from '../record/key.js';
import { aligned, bytesOf, type Column } from './column.js';
import { ColumnDecoder, decodeNumbers } from './column-decoder.js';
import { ColumnEncoder, encodeNumbers } from './column-encoder.js';
import { type Control, type Frame, FrameKind } from './frame.js';
import { pack, unpack } from './msgpack.js';

/** A key goes in full the first time and as its dictionary index after that. */
type WireKeys = [startsOver: boolean, codes: Buffer, spelledOut: Column];
type WireBatch = [kind: 0, values: Column, timestamps: Column | null, keys: WireKeys | null, marks: Buffer | null];

const NEW_KEY = -1;
const NO_KEYS: readonly Key[] = [];
const NO_MARKS = new Float64Array(0);

/** The sending end of one channel's encoding. */
export class FrameEncoder {
  private readonly columns: ColumnEncoder;
  /** Wire indexes only grow; those below this belong to an earlier dictionary. */
  private firstKeyIndex = 0;
  private nextKeyIndex = 0;

  constructor(
    classes: ClassRegistry,
    private readonly keyCapacity: number,
  ) {
    this.columns = new ColumnEncoder(classes);
  }

  encode(frame: Frame): Buffer {
    if (frame.kind !== FrameKind.Batch) return pack([frame.kind, frame.argument]);
    const { values, timestamps, keys, marks } = frame;
    const keyed = keys.length > 0;
    // The keys go first, as the decoder needs them first and the two share string dictionaries.
    const wireKeys = keyed ? this.encodeKeys(keys) : null;
    const wire: WireBatch = [
      FrameKind.Batch,
      this.columns.encode(values as unknown[], keyed ? keys : undefined),
      timestamps.every(Number.isNaN) ? null : (encodeNumbers(timestamps, timestamps.length) as Column),
      wireKeys,
      marks.length === 0 ? null : bytesOf(new Float64Array(marks)),
    ];
    return pack(wire);
  }

  private encodeKeys(keys: readonly Key[]): WireKeys {
    const startsOver = this.nextKeyIndex - this.firstKeyIndex >= this.keyCapacity;
    if (startsOver) this.firstKeyIndex = this.nextKeyIndex;
    const { firstKeyIndex } = this;
    const codes = new Int32Array(keys.length);
    const spelledOut: unknown[] = [];
    for (let row = 0; row < keys.length; row++) {
      const key = keys[row];
      if (key.wireIndex >= firstKeyIndex) {
        codes[row] = key.wireIndex - firstKeyIndex;
        continue;
      }
      spelledOut.push(key.value);
      if (key.wireIndex === TRANSIENT) codes[row] = TRANSIENT;
      else [codes[row], key.wireIndex] = [NEW_KEY, this.nextKeyIndex++];
    }
    return [startsOver, bytesOf(codes), this.columns.encode(spelledOut, undefined, 'key')];
  }
}

/** The receiving end. */
export class FrameDecoder {
  private readonly columns: ColumnDecoder;
  private dictionary: Key[] = [];

  constructor(classes: ClassRegistry) {
    this.columns = new ColumnDecoder(classes);
  }

  /** `bytes` must not be reused afterwards. */
  decode(bytes: Uint8Array): Frame {
    const wire = unpack(bytes) as WireBatch | [Control['kind'], number];
    if (wire[0] !== FrameKind.Batch) return { kind: wire[0], argument: wire[1] };
    const [, valueColumn, timestampColumn, wireKeys, markBytes] = wire;
    const keys = wireKeys === null ? NO_KEYS : this.decodeKeys(wireKeys);
    const values = this.columns.decode(valueColumn, keys);
    const timestamps = new Float64Array(values.length);
    if (timestampColumn === null) timestamps.fill(NaN);
    else timestamps.set(decodeNumbers(timestampColumn));
    const marks = markBytes === null ? NO_MARKS : new Float64Array(aligned(markBytes));
    return { kind: FrameKind.Batch, values, timestamps, keys, marks };
  }

  private decodeKeys([startsOver, codeBytes, column]: WireKeys): Key[] {
    if (startsOver) this.dictionary = [];
    const { dictionary } = this;
    const codes = new Int32Array(aligned(codeBytes));
    const spelledOut = this.columns.decode(column);
    const keys = new Array<Key>(codes.length);
    for (let row = 0, next = 0; row < codes.length; row++) {
      const code = codes[row];
      if (code >= 0) {
        keys[row] = dictionary[code];
        continue;
      }
      keys[row] = new Key(detachKey(spelledOut[next++]));
      if (code === NEW_KEY) dictionary.push(keys[row]);
    }
    return keys;
  }
}
