import { writeCellReader } from '../codec/cell-reader.js';
import { NO_FORMAT } from '../codec/cell-writer.js';
import { Row } from '../codec/cells.js';
import type { Batch } from '../codec/frame.js';
import type { Schema } from '../codec/schema.js';
import { chainCompiler, generated } from '../codegen/fuse.js';
import { outOfLine } from '../codegen/out-of-line.js';
import { SHORT_CALL } from '../codegen/short-calls.js';
import type { Input } from '../operators/operator.js';
import { type KeySpace, NO_KEY } from '../record/key-space.js';

/** The batch in hand, which may take several steps. */
export class Reading {
  /** The next record: its row, where its cells start, and its position if it is whole. */
  row = 0;
  at = 0;
  wholeAt = 0;
  readonly view: DataView;

  constructor(readonly batch: Batch) {
    const { buffer, byteOffset, byteLength } = batch.cells;
    this.view = new DataView(buffer, byteOffset, byteLength);
  }
}

/** Hands the records before row `end` to an operator. */
export type Deliver = (reading: Reading, end: number) => void;

/** Takes the two watermarks at that position. */
export type TakeMark = (view: DataView, at: number) => void;

/** For batches with no schema, which are all that there are where code generation is forbidden. */
function deliveringWhole(input: Input, keyed: boolean, takeMark: TakeMark): Deliver {
  return (reading, end) => {
    const { view, batch } = reading;
    for (; reading.row < end; reading.row++) {
      const flags = view.getUint8(reading.at++);
      if (flags & Row.Marked) takeMark(view, (reading.at += 16) - 16);
      const timestamp = flags & Row.Timed ? view.getFloat64((reading.at += 8) - 8, true) : NaN;
      input(batch.whole[reading.wholeAt++], timestamp, keyed ? batch.keyCodes[reading.row] : NO_KEY);
    }
  };
}

function briefly(deliver: Deliver): Deliver {
  const apart = outOfLine(deliver);
  return (reading, end) => {
    while (reading.row < end) apart(reading, Math.min(end, reading.row + SHORT_CALL));
  };
}

/** Gives the loop that feeds one input of an operator with batches of a schema. `keys` is for a keyed input. */
export function createDeliverers(
  input: Input,
  keys: KeySpace | undefined,
  takeMark: TakeMark,
): (schema: string) => Deliver {
  const compiler = chainCompiler();
  const plain = deliveringWhole(input, keys !== undefined, takeMark);
  const known = new Map([[NO_FORMAT.schema, plain]]);
  const compile = (schema: Schema): Deliver | undefined =>
    generated<Deliver>(compiler, 'deliver', ['reading', 'end'], (code) => {
      const [value, timestamp, key] = ['value', 'timestamp', 'key'].map((name) => code.variable(name));
      return `
        const { view, batch: { strings, whole, keyCodes } } = reading;
        let { at } = reading;
        for (let row = reading.row; row < end; row++) {
          const flags = view.getUint8(at++);
          if (flags & ${Row.Marked}) ${code.constant(takeMark)}(view, (at += 16) - 16);
          const ${timestamp} = flags & ${Row.Timed} ? view.getFloat64((at += 8) - 8, true) : NaN;
          const ${key} = ${keys ? 'keyCodes[row]' : NO_KEY};
          if (flags & ${Row.Whole}) {
            // Apart, or V8 would have to make every record, in case it was this one.
            ${code.constant(input)}(whole[reading.wholeAt++], ${timestamp}, ${key});
            continue;
          }
          let ${value};
          ${writeCellReader(code, schema, value, `${code.constant(keys)}.valueAt(${key})`)}
          ${code.call(input, value, timestamp, key)}
        }
        reading.row = end;
        reading.at = at;`;
    });
  return (schema) => {
    if (!known.has(schema)) known.set(schema, briefly(compile(JSON.parse(schema) as Schema) as Deliver));
    return known.get(schema) as Deliver;
  };
}
