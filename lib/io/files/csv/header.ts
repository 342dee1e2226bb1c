import { show } from '../../../support/describe.js';
import { unguardFormula } from './formulas.js';
import type { CellType, CsvColumns } from './options.js';

export interface Column {
  /** The record's field. */
  readonly name: string;
  /** Its place in a row. */
  readonly index: number;
  readonly type: CellType;
  readonly optional: boolean;
}

/** "Order ID" is the column orderId or order_id. */
function loosely(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_-]+/g, '');
}

/** The places of a row that bear this name: exactly, or failing that, loosely. */
export function placesOf(name: string, header: readonly string[]): number[] {
  const where = (matches: (cell: string) => boolean): number[] =>
    header.flatMap((cell, index) => (matches(cell) ? [index] : []));
  const exact = where((cell) => cell === name || unguardFormula(cell) === name);
  const loose = loosely(name);
  return exact.length > 0 ? exact : where((cell) => loosely(cell) === loose);
}

export function typedColumns(header: readonly string[], wanted: CsvColumns, path: string): Column[] {
  return Object.entries(wanted).map(([name, type]) => {
    const places = placesOf(name, header);
    if (places.length > 1) throw new Error(`${path} has ${places.length} columns named ${show(name)}.`);
    if (places.length === 0) {
      throw new Error(
        `${path} has no column ${show(name)}. Its columns are ${header.slice(0, 100).map(show).join(', ')}. ` +
          "If that is not its header, see the options 'delimiter', 'skipLines' and 'header'.",
      );
    }
    return { name, index: places[0], type: type.replace('?', '') as CellType, optional: type.endsWith('?') };
  });
}

/** Every column, as a string. One with no name, or the name of an earlier one, is given its own. */
export function allColumns(header: readonly string[]): Column[] {
  const taken = new Set<string>();
  const given = new Set(header);
  return header.map((cell, index) => {
    const stem = cell === '' ? `column${index + 1}` : cell;
    let name = stem;
    for (let copy = 2; taken.has(name) || (name !== cell && given.has(name)); copy++) name = `${stem}_${copy}`;
    taken.add(name);
    return { name, index, type: 'string', optional: false };
  });
}
