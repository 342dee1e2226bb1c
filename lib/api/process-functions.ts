import type { UserFunction } from '../operators/functions.js';
import type { OperatorDefinition } from '../operators/operator.js';
import { process, type ProcessSettings } from '../operators/process/process.js';
import { requireFunction } from '../support/arguments.js';

/** Turns a process function, in either of its forms, into an operator. `methods` names its function for each input. */
export function processOperator(
  fn: unknown,
  methods: readonly string[],
  settings: Pick<ProcessSettings, 'keyed' | 'broadcastStates'> & Partial<Pick<ProcessSettings, 'kind'>>,
): OperatorDefinition {
  const { kind = 'process', keyed } = settings;
  const hooks = Object(typeof fn === 'function' && methods.length === 1 ? { [methods[0]]: fn } : fn) as Record<
    string,
    unknown
  >;
  const elements = methods.map((method) => requireFunction(hooks[method], `${kind}'s ${method}`) as UserFunction);
  if (hooks.onTimer !== undefined && !keyed) {
    throw new Error(`Timers belong to keys, and this stream has none. Call keyBy before a ${kind} that has onTimer.`);
  }
  return process({ ...settings, kind, hooks, elements });
}
