import type { ClassRegistry } from '../record/classes.js';
import { detachKey } from '../record/key.js';
import { shortLived } from '../support/slab.js';
import { aligned, bytesOf, type Column } from './column.js';
import { ColumnDecoder, decodeNumbers } from './column-decoder.js';
import { ColumnEncoder, encodeNumbers } from './column-encoder.js';
import { type Batch, type Control, type Frame, FrameKind, KeyCode } from './frame.js';
import { pack, unpack } from './msgpack.js';

/** A key goes in full the first time and as its dictionary index after that. */
type WireKeys = [startsOver: boolean, codes: Buffer, spelledOut: Column];
type WireBatch = [kind: 0, values: Column, timestamps: Column | null, keys: WireKeys | null, marks: Buffer | null];

const NO_KEYS = { keys: [], keyCodes: new Int32Array(0), keysStartOver: false };
const NO_MARKS = new Float64Array(0);

function lacksTimes(timestamps: Float64Array): boolean {
  for (let row = 0; row < timestamps.length; row++) if (!Number.isNaN(timestamps[row])) return false;
  return true;
}

/** The sending end of one channel's encoding. */
export class FrameEncoder {
  private readonly columns: ColumnEncoder;
  private onlyStringKeys = true;

  constructor(classes: ClassRegistry) {
    this.columns = new ColumnEncoder(classes);
  }

  encode(frame: Frame): Buffer {
    if (frame.kind !== FrameKind.Batch) return pack([frame.kind, frame.argument]);
    const { values, timestamps, keys, marks } = frame;
    const keyed = keys.length > 0;
    // The keys go first, as the decoder needs them first and the two share string dictionaries.
    const wireKeys = keyed ? this.encodeKeys(frame) : null;
    const wire: WireBatch = [
      FrameKind.Batch,
      this.columns.encode(values as unknown[], keyed && this.onlyStringKeys ? keys : undefined),
      lacksTimes(timestamps) ? null : (encodeNumbers(timestamps, timestamps.length) as Column),
      wireKeys,
      marks.length === 0 ? null : bytesOf(new Float64Array(marks)),
    ];
    return pack(wire);
  }

  private encodeKeys({ keys, keyCodes, keysStartOver }: Batch): WireKeys {
    const spelledOut: unknown[] = [];
    for (let row = 0; row < keyCodes.length; row++) if (keyCodes[row] < 0) spelledOut.push(keys[row]);
    this.onlyStringKeys &&= spelledOut.every((key) => typeof key === 'string');
    return [keysStartOver, bytesOf(keyCodes), this.columns.encode(spelledOut, undefined, 'key')];
  }
}

/** The receiving end. */
export class FrameDecoder {
  private readonly columns: ColumnDecoder;
  /** By code. Only a string is ever sent as a column of keys, so only strings are kept. */
  private dictionary: unknown[] = [];

  constructor(classes: ClassRegistry) {
    this.columns = new ColumnDecoder(classes);
  }

  /** `bytes` must not be reused afterwards. */
  decode(bytes: Uint8Array): Frame {
    const wire = unpack(bytes) as WireBatch | [Control['kind'], number];
    if (wire[0] !== FrameKind.Batch) return { kind: wire[0], argument: wire[1] };
    const [, valueColumn, timestampColumn, wireKeys, markBytes] = wire;
    const { keys, keyCodes, keysStartOver } = wireKeys === null ? NO_KEYS : this.decodeKeys(wireKeys);
    const values = this.columns.decode(valueColumn, () => this.withKnownKeys(keys, keyCodes));
    const timestamps = shortLived(Float64Array, values.length);
    if (timestampColumn === null) timestamps.fill(NaN);
    else timestamps.set(decodeNumbers(timestampColumn));
    const marks = markBytes === null ? NO_MARKS : aligned(Float64Array, markBytes);
    return { kind: FrameKind.Batch, values, timestamps, keys, keyCodes, keysStartOver, marks };
  }

  private decodeKeys([keysStartOver, codeBytes, column]: WireKeys): Pick<Batch, 'keys' | 'keyCodes' | 'keysStartOver'> {
    if (keysStartOver) this.dictionary = [];
    const { dictionary } = this;
    const keyCodes = aligned(Int32Array, codeBytes);
    const spelledOut = this.columns.decode(column);
    const keys = new Array<unknown>(keyCodes.length);
    for (let row = 0, next = 0; row < keyCodes.length; row++) {
      if (keyCodes[row] >= 0) continue;
      const key = (keys[row] = spelledOut[next++]);
      if (keyCodes[row] === KeyCode.New)
        dictionary.push(typeof key === 'string' ? (keys[row] = detachKey(key)) : undefined);
    }
    return { keys, keyCodes, keysStartOver };
  }

  /** Each of these lookups is a cache miss, so they wait until a column asks for the keys. */
  private withKnownKeys(keys: readonly unknown[], keyCodes: Int32Array): readonly unknown[] {
    const { dictionary } = this;
    for (let row = 0; row < keyCodes.length; row++) {
      if (keyCodes[row] >= 0) (keys as unknown[])[row] = dictionary[keyCodes[row]];
    }
    return keys;
  }
}
