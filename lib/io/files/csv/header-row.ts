import { placesOf } from './header.js';
import type { CsvOptions } from './options.js';

/** One of a file's first rows. */
export interface Row {
  readonly text: string;
  readonly end: number;
  /** Without the empty ones at its end. */
  readonly cells: readonly string[];
  /** With them. */
  readonly width: number;
}

export function namesFound(cells: readonly string[], { columns }: CsvOptions): number {
  return Object.keys(columns!).filter((name) => placesOf(name, cells).length > 0).length;
}

export function headerIndex(rows: readonly Row[], options: CsvOptions): number {
  const first = rows.findIndex(({ cells }) => cells.length > 0);
  if (first < 0) return rows.length - 1;
  if (options.skipLines !== undefined) return first;
  if (options.columns) {
    const wanted = Object.keys(options.columns).length;
    const index = rows.findIndex(({ cells }) => namesFound(cells, options) === wanted);
    if (index >= 0) return index;
  }

  // Without names to look for, what comes first is the header, unless it is plainly not part of the table below.
  const width = usualWidth(rows);
  const full = rows.findIndex(({ cells }) => cells.length >= width);
  // Headings of groups of columns leave gaps, which the names below them do not.
  const hasGaps = (row: Row | undefined): boolean => row?.cells.includes('', 1) ?? true;
  const isGrouping = (row: Row): boolean => row.width >= width && (hasGaps(row) || row.cells.length < width);
  const overData = (at: number): boolean =>
    rows[at + 1]?.cells.some((cell) => cell !== '' && !isName(cell, 0)) ?? false;
  const index = full >= 0 && isGrouping(rows[full]) && !hasGaps(rows[full + 1]) && overData(full + 1) ? full + 1 : full;
  if (index <= first || !rows[index].cells.every(isName)) return first;
  const gap = rows.slice(0, index).findLastIndex(({ cells }) => cells.length === 0);
  const isTitle = ({ cells, text }: Row): boolean => cells.length <= 1 || text.startsWith('#');
  const isSetApart = (row: Row, at: number): boolean => at < gap && row.cells.length < width;
  const isHeading = (row: Row, at: number): boolean => at === index - 1 && isGrouping(row) && overData(index);
  return rows.slice(0, index).every((row, at) => isTitle(row) || isSetApart(row, at) || isHeading(row, at))
    ? index
    : first;
}

/** The commonest, and of equally common ones the largest. */
function usualWidth(rows: readonly Row[]): number {
  const widths = rows.map(({ cells }) => cells.length).filter((width) => width > 0);
  const count = (width: number): number => widths.filter((other) => other === width).length;
  return [...new Set(widths)].sort((a, b) => count(b) - count(a) || b - a)[0];
}

/** Numbers and dates are data, but years are often headings. */
function isName(cell: string, index: number): boolean {
  return cell === '' ? index === 0 : !/^[\d\s.,:/TZ+-]*\d[\d\s.,:/TZ+-]*$/.test(cell) || /^(19|20)\d\d$/.test(cell);
}
