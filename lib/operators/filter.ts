import { specialize } from '../support/specialize.js';
import { refusePromise, type UserFunction } from './functions.js';
import type { Emit, Input, OperatorDefinition } from './operator.js';

const filtering = specialize({ refusePromise }, (keep: UserFunction, emit: Emit): Input => (value, timestamp) => {
  const verdict = keep(value);
  if (!verdict) return;
  if (verdict !== true && verdict instanceof Promise) refusePromise(verdict, 'filter');
  emit(value, timestamp);
});

export function filter(keep: UserFunction): OperatorDefinition {
  return { kind: 'filter', create: ({ out }) => ({ inputs: [filtering(keep, out.emit)] }) };
}
