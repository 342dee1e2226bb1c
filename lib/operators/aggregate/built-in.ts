import { specialize } from '../../codegen/specialize.js';
import { createCopy } from '../../record/copy.js';
import {
  announceWrites,
  createFieldReader,
  type FieldName,
  createFieldWriter,
  type Selector,
} from '../../record/field.js';
import { show } from '../../support/describe.js';
import type { Aggregation, Aggregator } from './aggregator.js';

/** `sum`, `min`, `max`, `minBy` and `maxBy`. They keep a record and a value side by side, and never change the record. */

export interface Sum {
  readonly record: unknown;
  arrival: number;
  total: number;
}

interface Extreme {
  record: unknown;
  arrival: number;
  best: unknown;
}

const renumber = (accumulator: Sum | Extreme, arrival: number): void => void (accumulator.arrival = arrival);

export type Refuse = (record: unknown, value: unknown, other?: unknown) => never;

export function refusal(kind: string, field: FieldName | undefined, needs: string): Refuse {
  return (record, value, other) => {
    const found =
      field === undefined
        ? `got the record ${show(record)}`
        : `the field ${show(field)} is ${show(value)} in the record ${show(record)}`;
    const clash = other === undefined ? '' : `, and ${show(other)} came before it`;
    throw new TypeError(`${kind} needs ${needs}, but ${found}${clash}.`);
  };
}

const summing = specialize(
  { announceWrites, createFieldWriter, createCopy, renumber },
  ({ announceWrites, createFieldWriter, createCopy, renumber }) =>
    (field: FieldName | undefined, read: Selector, refuse: Refuse): Aggregator => {
      const copy = createCopy();
      const write = createFieldWriter(field);
      const result = (sum: Sum): unknown => write(copy(sum.record), sum.total);
      // Read from floats, a whole number would turn the field of the user's records into a boxed float.
      const unboxed = (total: number): number => (Object.is(total | 0, total) ? total | 0 : total);
      const combine = (a: Sum, b: Sum): Sum => {
        if (typeof a.total !== typeof b.total) refuse(b.record, read(b.record), a.total);
        const { record, arrival } = a.arrival <= b.arrival ? a : b;
        return { record, arrival, total: a.total + b.total };
      };
      let announced = false;
      return {
        first(record, arrival): Sum {
          const value = read(record);
          if (typeof value !== 'number' && typeof value !== 'bigint') refuse(record, value);
          announced ||= announceWrites(record, field);
          return { record, arrival, total: value as number };
        },
        add(sum: Sum, record) {
          const value = read(record);
          const { total } = sum;
          if (typeof value === 'number' && typeof total === 'number') sum.total = total + value;
          else if (typeof value === typeof total) sum.total = total + (value as number);
          else refuse(record, value, typeof value === 'number' || typeof value === 'bigint' ? total : undefined);
          return sum;
        },
        result,
        peek: result,
        merge: combine,
        combine,
        renumber,
        sharesRecords: true,
        running: {
          field,
          withTotal: (record, total) => write(copy(record), unboxed(total)),
          addendOf(record) {
            const value = read(record);
            return typeof value === 'number' ? value : NaN;
          },
          totalOf: ({ total }: Sum) => (typeof total === 'number' ? total : NaN),
          setTotal: (sum: Sum, total) => void (sum.total = unboxed(total)),
        },
      };
    },
);

export const COMPARABLE = 'numbers, bigints, strings or dates, all of one type';

/** As Java compares: NaN is the greatest number, and -0 is less than 0. `NaN` if the two cannot be compared. */
export function compare(a: unknown, b: unknown): number {
  if (typeof a === 'number' && typeof b === 'number') {
    if (a !== b) return a < b ? -1 : a > b ? 1 : Number(a !== a) - Number(b !== b);
    return a === 0 ? Number(Object.is(b, -0)) - Number(Object.is(a, -0)) : 0;
  }
  if (a instanceof Date && b instanceof Date) return compare(a.getTime(), b.getTime());
  if (typeof a !== typeof b || (typeof a !== 'string' && typeof a !== 'bigint' && typeof a !== 'boolean')) return NaN;
  return (a as string) < (b as string) ? -1 : a === b ? 0 : 1;
}

/** Whose record an extreme keeps: the first of all, or the first or last to hold the best value. */
type Keeps = 'first record' | 'first best' | 'last best';

const seeking = specialize(
  { createFieldWriter, createCopy, compare, renumber },
  ({ createFieldWriter, createCopy, compare, renumber }) =>
    (field: FieldName | undefined, read: Selector, refuse: Refuse, direction: 1 | -1, keeps: Keeps): Aggregator => {
      const copy = createCopy();
      const write = createFieldWriter(field);
      const lead = (value: unknown, best: unknown, record: unknown): number => {
        const order = compare(value, best);
        return order === order
          ? order * direction
          : refuse(record, value, compare(value, value) === 0 ? best : undefined);
      };
      const result = ({ record, best }: Extreme): unknown =>
        keeps === 'first record' ? write(copy(record), copy(best)) : copy(record);
      const combine = (a: Extreme, b: Extreme): Extreme => {
        const [earlier, later] = a.arrival <= b.arrival ? [a, b] : [b, a];
        const margin = lead(later.best, earlier.best, later.record);
        const winner = margin > 0 || (margin === 0 && keeps === 'last best') ? later : earlier;
        const { record, arrival } = keeps === 'first record' ? earlier : winner;
        return { record, arrival, best: winner.best };
      };
      return {
        first(record, arrival): Extreme {
          const best = read(record);
          lead(best, best, record);
          return { record, arrival, best };
        },
        add(extreme: Extreme, record, arrival) {
          const value = read(record);
          const margin = lead(value, extreme.best, record);
          if (margin < 0 || (margin === 0 && keeps !== 'last best')) return extreme;
          extreme.best = value;
          if (keeps !== 'first record') {
            extreme.record = record;
            extreme.arrival = arrival;
          }
          return extreme;
        },
        result,
        peek: result,
        merge: combine,
        combine,
        renumber,
        sharesRecords: true,
      };
    },
);

export function builtIn(
  kind: string,
  field: FieldName | undefined,
  create: (read: Selector) => Aggregator,
): Aggregation {
  return {
    kind,
    layout: `${kind}(${field ?? ''})`,
    merges: true,
    staysWhole: undefined,
    commutes: true,
    runsUserCode: false,
    create: () => create(createFieldReader(field)),
  };
}

export function sum(field: FieldName | undefined): Aggregation {
  const refuse = refusal('sum', field, 'all numbers or all bigints');
  return builtIn('sum', field, (read) => summing(field, read, refuse));
}

export function extreme(
  kind: 'min' | 'max' | 'minBy' | 'maxBy',
  field: FieldName | undefined,
  first = true,
): Aggregation {
  const refuse = refusal(kind, field, COMPARABLE);
  const keeps = kind.endsWith('By') ? (first ? 'first best' : 'last best') : 'first record';
  return builtIn(kind, field, (read) => seeking(field, read, refuse, kind.startsWith('max') ? 1 : -1, keeps));
}
