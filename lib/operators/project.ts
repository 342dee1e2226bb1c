import { createFieldReader, createTupleReader, type FieldName } from '../record/field.js';
import { map } from './map.js';
import type { OperatorDefinition } from './operator.js';

export function project(fields: readonly FieldName[]): OperatorDefinition {
  return {
    kind: 'project',
    create: (context) => map(createTupleReader(fields.map((field) => createFieldReader(field)))).create(context),
  };
}
