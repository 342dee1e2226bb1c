import { specialize } from '../support/specialize.js';
import { Callee } from './callee.js';
import { refusePromise, type UserFunction } from './functions.js';
import type { Emit, Input, OperatorDefinition } from './operator.js';

const filtering = specialize({ refusePromise }, (callee: Callee, emit: Emit): Input => (value, timestamp) => {
  const { fn: keep } = callee;
  const verdict = keep(value);
  if (!verdict) return;
  if (verdict !== true && verdict instanceof Promise) refusePromise(verdict, 'filter');
  emit(value, timestamp);
});

export function filter(keep: UserFunction): OperatorDefinition {
  return {
    kind: 'filter',
    create({ out }) {
      const callee = new Callee(keep);
      return { inputs: [filtering(callee, out.emit)], onCostly: () => callee.stopInlining() };
    },
  };
}
