/** A total order of keys, in which only equal keys tie. Keys of different kinds sort by kind. */

const KINDS = ['boolean', 'number', 'bigint', 'string', 'date', 'array', 'object'];

function kindOf(key: unknown): string {
  if (typeof key !== 'object') return typeof key;
  return Array.isArray(key) ? 'array' : key instanceof Date ? 'date' : 'object';
}

/** NaN comes last. */
function compareScalars<Scalar>(a: Scalar, b: Scalar): number {
  return a < b ? -1 : a > b ? 1 : Number(a !== a) - Number(b !== b);
}

function compareLists(a: readonly unknown[], b: readonly unknown[]): number {
  for (let index = 0; index < Math.min(a.length, b.length); index++) {
    const order = compareKeys(a[index], b[index]);
    if (order !== 0) return order;
  }
  return a.length - b.length;
}

function sortedFields(key: unknown): unknown[] {
  return Object.entries(key as object).sort(([a], [b]) => compareScalars(a, b));
}

export function compareKeys(a: unknown, b: unknown): number {
  const kind = kindOf(a);
  if (kind !== kindOf(b)) return KINDS.indexOf(kind) - KINDS.indexOf(kindOf(b));
  if (kind === 'date') return compareScalars(Number(a), Number(b));
  if (kind === 'array') return compareLists(a as unknown[], b as unknown[]);
  return kind === 'object' ? compareLists(sortedFields(a), sortedFields(b)) : compareScalars(a, b);
}
