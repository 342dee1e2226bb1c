import { specialize } from '../codegen/specialize.js';
import { show } from '../support/describe.js';
import { ignore } from '../support/promises.js';
import type { Fields } from './data.js';

/** A property name, a dotted path or a tuple index. */
export type FieldName = string | number;

export type Selector = (record: unknown) => unknown;

export function requireField<Name>(field: Name, what: string): Name {
  const valid = typeof field === 'string' ? field !== '' : Number.isInteger(field) && (field as number) >= 0;
  if (!valid)
    throw new TypeError(`${what} needs a field name, a dotted path or a tuple index, but got ${show(field)}.`);
  return field;
}

/** The object that holds the field, and its name there. A name with a dot in it wins over the path that it spells. */
function locate(record: unknown, field: FieldName): [Fields, FieldName] | undefined {
  if (typeof record !== 'object' || record === null) return undefined;
  if (field in record) return [record as Fields, field];
  const dot = typeof field === 'string' ? field.indexOf('.') : -1;
  if (dot < 0) return undefined;
  return locate((record as Fields)[(field as string).slice(0, dot)], (field as string).slice(dot + 1));
}

function readCarefully(record: unknown, field: FieldName): unknown {
  // As in Flink, a scalar is its own field 0.
  if (field === 0 && typeof record !== 'object') return record;
  const place = locate(record, field);
  if (place === undefined) throw new TypeError(`The field ${show(field)} is missing from the record ${show(record)}.`);
  return place[0][place[1]];
}

/** `otherwise` gets a record in which the field is missing or empty. */
const readStep = specialize(
  (name: FieldName, parent: Selector | undefined, otherwise: Selector): Selector =>
    (record) => {
      const holder = parent === undefined ? record : parent(record);
      return (
        (typeof holder === 'object' && holder !== null ? (holder as Fields)[name] : undefined) ?? otherwise(record)
      );
    },
);

/**
 * Reads a field, and throws where a record lacks it. No field means the record itself.
 * `onEmpty` refuses a field that is `null` or `undefined`.
 */
export function createFieldReader(
  field: FieldName | undefined,
  onEmpty?: (record: unknown, value: unknown) => never,
): Selector {
  if (field === undefined) return (record) => record;
  const carefully: Selector = (record) => {
    const value = readCarefully(record, field);
    return value ?? (onEmpty === undefined ? value : onEmpty(record, value));
  };
  const names = typeof field === 'string' ? field.split('.') : [field];
  let read: Selector | undefined;
  for (const [depth, name] of names.entries())
    read = readStep(name, read, depth === names.length - 1 ? carefully : ignore);
  return read as Selector;
}

/** Reads a field, and gives `undefined` where a record lacks it. */
export function createOptionalFieldReader(field: FieldName): Selector {
  return (record) => {
    const place = locate(record, field);
    return place?.[0][place[1]];
  };
}

function writeCarefully(record: unknown, field: FieldName | undefined, value: unknown): unknown {
  if (field === undefined || typeof record !== 'object') return value;
  const [holder, name] = locate(record, field) as [Fields, FieldName];
  holder[name] = value;
  return record;
}

/** Makes a function that sets a field which the record is known to have, and returns the record. */
export const createFieldWriter = specialize(
  { writeCarefully },
  ({ writeCarefully }) =>
    (field: FieldName | undefined) => {
      const direct = typeof field === 'number' || field?.includes('.') === false;
      return (record: unknown, given: unknown): unknown => {
        // A total from a Float64Array is boxed even when whole. Stored so, it would make V8 box that field in all records.
        const value = typeof given === 'number' && (given | 0) === given && given !== 0 ? given | 0 : given;
        if (!direct || typeof record !== 'object') return writeCarefully(record, field, value);
        (record as Fields)[field as FieldName] = value;
        return record;
      };
    },
);

/**
 * Changes a number and puts it back. V8 discards all code that makes or reads records of a shape when a field of theirs
 * first changes, so that had better be before there is any.
 */
export function announceWrites(record: unknown, field: FieldName | undefined): true {
  const place = field === undefined ? undefined : locate(record, field);
  const { value, writable } = (place && Object.getOwnPropertyDescriptor(...place)) ?? {};
  if (writable && typeof value === 'number')
    writeCarefully(writeCarefully(record, field, value === 1 ? 2 : 1), field, value);
  return true;
}

/** Reads several fields into an array. */
export const createTupleReader = specialize((readers: readonly Selector[]): Selector => {
  const [first, second] = readers;
  if (readers.length === 2) return (record) => [first(record), second(record)];
  return (record) => readers.map((read) => read(record));
});
