import type { Emit } from '../../../operators/operator.js';
import { compile } from '../../../support/specialize.js';
import { recordLiteral } from '../record-literal.js';
import type { Cursor } from '../text/syntax.js';
import type { CellReader } from './cells.js';
import type { Dialect } from './dialect.js';
import type { Column } from './header.js';

export type EmitPlainRows = (cursor: Cursor, limit: number, readers: readonly CellReader[]) => number;

/** Beyond this, V8 would not optimise the code. */
const MOST_FIELDS = 200;

/**
 * The fast path, for rows of exactly `width` fields with no quote or line break inside any. It stops before any other
 * row, and before one with a cell that does not read.
 */
export function compilePlainRows(
  { delimiter, quotes, trim }: Dialect,
  width: number,
  columns: readonly Column[],
  emit: Emit,
): EmitPlainRows | undefined {
  if (width > MOST_FIELDS) return undefined;
  const separator = `\\x${delimiter.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const field = quotes ? `"[^"\\n]*"|[^${separator}"\\r\\n]*` : `[^${separator}\\r\\n]*`;
  const places = [...new Set(columns.map(({ index }) => index))].sort((a, b) => a - b);
  const fields = Array.from({ length: width }, (_, index) => `(${places.includes(index) ? '' : '?:'}${field})`);
  const notBlank = `(?![\\s${separator}]*?\\n)`;
  const row = new RegExp(`${notBlank}${fields.join(separator)}${separator}*\\r?\\n`, 'y');

  const contentOf = (text: string): string => {
    if (text === '') return text;
    const first = text.charCodeAt(0);
    if (first === 34 && quotes) return text.slice(1, -1);
    const last = text.charCodeAt(text.length - 1);
    return trim && (first <= 32 || last <= 32 || first > 126 || last > 126) ? text.trim() : text;
  };
  const readCell = ({ index }: Column, at: number): string =>
    `const value${at} = read${at}(contentOf(match[${places.indexOf(index) + 1}])); if (value${at} === undefined) break;`;

  return compile<EmitPlainRows>(
    { emit, row, contentOf },
    `return (cursor, limit, readers) => {
      ${columns.map((_, at) => `const read${at} = readers[${at}];`).join(' ')}
      const text = cursor.text;
      let at = cursor.at, count = 0;
      for (; count < limit; count++) {
        row.lastIndex = at;
        const match = row.exec(text);
        if (match === null) break;
        ${columns.map(readCell).join('\n')}
        at = row.lastIndex;
        emit(${recordLiteral(
          columns.map(({ name }) => name),
          (at) => `value${at}`,
        )}, NaN);
      }
      cursor.at = at;
      return count;
    };`,
  );
}
