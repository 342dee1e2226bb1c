import { createCopy } from '../record/copy.js';
import { show } from '../support/describe.js';
import { refusePromise, type UserFunction } from './functions.js';
import type { Emit, Input, OperatorDefinition } from './operator.js';

/** The side outputs of a split, each with the names that it selects; `undefined` selects everything. */
export type Selections = ReadonlyMap<string, readonly string[] | undefined>;

function namesOf(result: unknown): readonly unknown[] {
  if (result instanceof Promise) refusePromise(result, 'split');
  const names: unknown[] = Array.isArray(result) ? result : [result];
  if (names.every((name) => typeof name === 'string')) return names;
  throw new TypeError(`A split function must return a name or an array of names, but returned ${show(result)}.`);
}

export function split(nameRecord: UserFunction, selections: Selections): OperatorDefinition {
  return {
    kind: 'split',
    create({ out }) {
      const copy = createCopy();
      const outputs = [...selections].map(([tag, selected]) => ({ emit: out.side(tag), selected }));
      const input: Input = (value, timestamp) => {
        const names = namesOf(nameRecord(value));
        let last: Emit | undefined;
        for (const { emit, selected } of outputs) {
          if (emit === undefined || selected?.some((name) => names.includes(name)) === false) continue;
          last?.(copy(value), timestamp);
          last = emit;
        }
        last?.(value, timestamp);
      };
      return { inputs: [input] };
    },
  };
}
