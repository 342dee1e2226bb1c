import { compile } from '../../../codegen/compile.js';
import type { Emit } from '../../../operators/operator.js';
import { NO_TIMESTAMP } from '../../../time/timestamps.js';
import { recordLiteral, recordOf } from '../record-literal.js';
import type { Leaf } from './leaf.js';
import type { Part } from './nested.js';

export interface Column extends Part {
  readonly name: string;
  /** The only leaf of a column that has one entry for each row. */
  readonly flat: Leaf | undefined;
}

/** Every flat column must have `count` entries ready. */
export type EmitRows = (columns: readonly Column[], count: number) => void;

/** A subtask's output, and the code that it last compiled for it: its next file most often has the same columns. */
export interface Emitters {
  readonly emit: Emit;
  last?: { readonly source: string; readonly emitRows: EmitRows };
}

/** Each record is built in the call that emits it, so that it dies young, or is never made if V8 inlines that call. */
export function rowEmitter(columns: readonly Column[], emitters: Emitters): EmitRows {
  const { emit } = emitters;
  const names = columns.map(({ name }) => name);
  const source = sourceFor(columns, names);
  if (emitters.last?.source !== source)
    emitters.last = { source, emitRows: compile<EmitRows>({ emit }, source) ?? plainEmitter(names, emit) };
  return emitters.last.emitRows;
}

function sourceFor(columns: readonly Column[], names: readonly string[]): string {
  const locals = columns.map(({ flat }, index) => {
    const column = `columns[${index}]`;
    if (!flat) return `const read${index} = ${column}.read;`;
    return `const { slots: slots${index}, table: table${index}, at: at${index}, finish: finish${index} } = ${column}.flat;
      ${column}.flat.at += count;`;
  });
  const value = (index: number): string => {
    const { flat } = columns[index];
    if (!flat) return `read${index}()`;
    const decoded = `table${index}[slot]`;
    return `(slot = slots${index}[at${index} + row]) < 0 ? null : ${flat.finish ? `finish${index}(${decoded})` : decoded}`;
  };
  return `return (columns, count) => {
    ${locals.join('\n')}
    for (let row = 0, slot = 0; row < count; row++) emit(${recordLiteral(names, value)}, NaN);
  };`;
}

function plainEmitter(names: readonly string[], emit: Emit): EmitRows {
  return (columns, count) => {
    for (let row = 0; row < count; row++) {
      const values = columns.map(({ read }) => read());
      emit(recordOf(names, values), NO_TIMESTAMP);
    }
  };
}
