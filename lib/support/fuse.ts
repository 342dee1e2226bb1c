import { createCompiler } from './specialize.js';

/**
 * Writes a run of operators out as one function. V8 would inline nested closures too, but only up to a budget that a
 * few operators use up, and it would optimise each of them on its own first. Written out, our code costs none of that
 * budget, which is left for the user's functions. Those are only ever called.
 */

type Step = (...args: never[]) => void;

/**
 * Gives the statements that a step stands for, which may not `return`. What it passes to the next step must be
 * literals, its own arguments or names from `code.variable`: any other name might be hidden there.
 */
export type WriteStep = (code: Code, ...args: string[]) => string;

const writers = new WeakMap<Step, WriteStep>();

/** Past this a function calls the rest, as V8 takes more than twice as long to optimise one that is twice as long. */
const MOST_STEPS = 24;

/** The function that is being written. */
export class Code {
  readonly constants = new Map<unknown, string>();
  private variables = 0;
  private steps = 0;

  /** The name under which the code sees that value. */
  constant(value: unknown): string {
    if (!this.constants.has(value)) this.constants.set(value, `constant${this.constants.size}`);
    return this.constants.get(value) as string;
  }

  /** A name that nothing else has. */
  variable(name: string): string {
    return `${name}${this.variables++}`;
  }

  /** Statements that do what this call would. */
  call(step: Step, ...args: string[]): string {
    const write = writers.get(step);
    if (write !== undefined && this.steps++ < MOST_STEPS) return `{ ${write(this, ...args)} }`;
    return `${this.constant(step)}(${args.join(', ')});`;
  }
}

/** Lets callers write `plain` out in place. It stays the definition of what the code must do. */
export function fusible<Plain extends Step>(plain: Plain, write: WriteStep): Plain {
  writers.set(plain, write);
  return plain;
}

/** The compiled form of `plain`, or `plain` itself where code generation is forbidden. Either is fusible in turn. */
export function fused<Plain extends Step>(plain: Plain, write: WriteStep): Plain {
  const code = new Code();
  const parameters = Array.from({ length: plain.length }, () => code.variable('argument'));
  const body = write(code, ...parameters);
  const compiled = createCompiler(fused)<Plain>(
    { values: [...code.constants.keys()] },
    `const [${[...code.constants.values()].join(', ')}] = values; return (${parameters.join(', ')}) => { ${body} };`,
  );
  return fusible(compiled ?? plain, write);
}
