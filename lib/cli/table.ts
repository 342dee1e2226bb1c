import { printable } from '../support/format.js';

export interface TableColumn<Row> {
  readonly title: string;
  /** Default: right, as for numbers. */
  readonly align?: 'left' | 'right';
  cell(row: Row): string;
}

/** Plain aligned text with a line of titles. It ends with a line break. */
export function formatTable<Row>(columns: readonly TableColumn<Row>[], rows: readonly Row[]): string {
  const padded = columns.map(({ title, align, cell }) => {
    const cells = [title, ...rows.map((row) => printable(cell(row)))];
    const width = Math.max(...cells.map(({ length }) => length));
    return cells.map((text) => (align === 'left' ? text.padEnd(width) : text.padStart(width)));
  });
  const line = (index: number): string => padded.map((cells) => cells[index]).join('  ');
  return padded[0].map((_, index) => `${line(index).trimEnd()}\n`).join('');
}
