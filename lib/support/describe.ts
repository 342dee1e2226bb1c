import { inspect } from 'node:util';

const LONGEST = 200;

/** A value on one short line, for an error message. */
export function show(value: unknown): string {
  const text = inspect(value, { depth: 2, breakLength: Infinity, maxArrayLength: 10, maxStringLength: 80 });
  return text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text;
}

/** What a user would call the value's type: its class, or else its `typeof`. */
export function typeName(value: unknown): string {
  if (value === null) return 'null';
  if (typeof value !== 'object') return typeof value;
  const prototype = Object.getPrototypeOf(value) as { constructor?: { name?: string } } | null;
  return prototype?.constructor?.name || Object.prototype.toString.call(value).slice('[object '.length, -1);
}
