import type { Emit } from '../../operators/operator.js';
import { show } from '../../support/describe.js';
import { compile } from '../../support/specialize.js';
import { NO_TIMESTAMP } from '../../time/timestamps.js';
import { recordLiteral, recordOf } from './record-literal.js';

export type Columns = readonly ArrayLike<unknown>[];
export type EmitRows = (columns: Columns, from: number, to: number, path: string) => void;

/** Values are converted as their row is emitted, so that they die young rather than wait in a column. */
export function rowEmitter(names: readonly string[], keepBigints: boolean, emit: Emit): EmitRows {
  /** Copies objects, as rows with the same dictionary entry would otherwise share one. */
  const own = (value: unknown, column: number, path: string): unknown => {
    if (typeof value === 'bigint') return keepBigints ? value : exactNumber(value, names[column], path);
    if (typeof value !== 'object' || value === null) return value ?? null;
    return value instanceof Date ? new Date(value.getTime()) : ownNested(value, column, path);
  };
  const ownNested = (value: object, column: number, path: string): unknown => {
    if (value instanceof Uint8Array) return new Uint8Array(value);
    if (Array.isArray(value)) return value.map((item) => own(item, column, path));
    return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, own(item, column, path)]));
  };

  const compiled = compile<EmitRows>(
    { emit, own },
    `return (columns, from, to, path) => {
      ${names.map((_, index) => `const column${index} = columns[${index}];`).join(' ')}
      for (let row = from; row < to; row++) {
        emit(${recordLiteral(names, (index) => `own(column${index}[row], ${index}, path)`)}, NaN);
      }
    };`,
  );
  const plain: EmitRows = (columns, from, to, path) => {
    for (let row = from; row < to; row++) {
      const values = columns.map((column, index) => own(column[row], index, path));
      emit(recordOf(names, values), NO_TIMESTAMP);
    }
  };
  return compiled ?? plain;
}

function exactNumber(value: bigint, column: string, path: string): number {
  const number = Number(value);
  if (Number.isSafeInteger(number)) return number;
  throw new RangeError(
    `The column ${show(column)} of ${path} holds ${value}, which a number cannot hold exactly. Pass { int64: 'bigint' }.`,
  );
}
