import { inspect } from 'node:util';

const IN_FULL = { depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Infinity, sorted: true };

/** The rows in an order that depends only on their values: `t.deepEqual(sorted(actual), sorted(expected))`. */
export function sorted(rows) {
  return Array.from(rows, (row) => ({ row, text: inspect(row, IN_FULL) }))
    .sort((a, b) => Number(a.text > b.text) - Number(a.text < b.text))
    .map(({ row }) => row);
}

/** `[0, 1, …, count - 1]` */
export function range(count) {
  return Array.from({ length: count }, (_, index) => index);
}
