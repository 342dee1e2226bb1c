import { specialize } from '../support/specialize.js';
import { refusePromise, type UserFunction } from './functions.js';
import type { Emit, Input, OperatorDefinition } from './operator.js';

const mapping = specialize({ refusePromise }, (fn: UserFunction, emit: Emit): Input => (value, timestamp) => {
  const result = fn(value);
  if (result instanceof Promise) refusePromise(result, 'map');
  emit(result, timestamp);
});

/** One function an input. */
export function map(...fns: UserFunction[]): OperatorDefinition {
  return { kind: 'map', create: ({ out }) => ({ inputs: fns.map((fn) => mapping(fn, out.emit)) }) };
}

/** Passes records on as they are. */
export function identity(kind: string): OperatorDefinition {
  return { kind, create: ({ out }) => ({ inputs: [out.emit] }) };
}
