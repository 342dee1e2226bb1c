import { show } from '../support/describe.js';
import { createFieldReader, createTupleReader, type FieldName, requireField, type Selector } from './field.js';

/** How a user names a key: a function, a field, or an array of fields. */
export type KeySpec = ((record: never) => unknown) | FieldName | readonly FieldName[];

export function requireKeySpec(key: unknown, what: string): KeySpec {
  if (typeof key === 'function') return key as KeySpec;
  const fields: unknown[] = Array.isArray(key) && key.length > 0 ? key : [key];
  for (const field of fields) requireField(field, `${what} takes a function or an array of fields, or else it`);
  return key as KeySpec;
}

function emptyKeyField(field: FieldName, record: unknown, key: unknown): never {
  throw new TypeError(`A key cannot be ${String(key)}, as the field ${show(field)} is in the record ${show(record)}.`);
}

export function createKeySelector(key: KeySpec): Selector {
  if (typeof key === 'function') return key as Selector;
  if (typeof key === 'object') return createTupleReader(key.map(createKeySelector));
  return createFieldReader(key, (record, value) => emptyKeyField(key, record, value));
}
