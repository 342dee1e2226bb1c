import type { UserFunction } from './functions.js';

/**
 * A user's function, which V8 inlines into the chain. That is most of the speed of a cheap function, but a costly one
 * loses by it: amid the chain's code, the variables of its inner loop end up on the stack.
 */
export class Callee {
  constructor(public fn: UserFunction) {}

  /** A call site that has seen two functions inlines neither. */
  stopInlining(): void {
    const { fn } = this;
    this.fn = (value) => fn(value);
  }
}
