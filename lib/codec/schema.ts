import { outOfLine } from '../codegen/out-of-line.js';
import type { Fields } from '../record/data.js';

/** The forms that values have had at one place in the records of one edge. It is plain JSON. */
export type Schema = Variant[];

export type Scalar = 'int' | 'float' | 'key' | 'word' | 'string' | 'boolean' | 'null' | 'undefined' | 'bigint' | 'date';

export interface Variant {
  /** A `key` is a string that is also the record's key, and a `word` one of few. Neither need be sent. */
  readonly kind: Scalar | 'object' | 'tuple' | 'list';
  /** Of an object's fields, in order; or the word. */
  readonly names: string[];
  /** One for each field or position, or one for all items of a list. */
  readonly parts: Schema[];
}

export const LONGEST_LIST = 1024;
const LONGEST_TUPLE = 8;
const MOST_WORDS = 4;
const LONGEST_WORD = 32;
const DEEPEST = 6;
/** Objects that are used as maps bring shapes without end. */
const MOST_SHAPES = 24;
/** V8 makes a dictionary of a larger literal, and optimises no function that is much longer. */
const MOST_FIELDS = 127;
const MOST_VARIANTS = 400;

/** The kind on the right holds all values of the kind on the left. */
const WIDER: Partial<Record<Variant['kind'], Variant['kind']>> = {
  int: 'float',
  key: 'string',
  word: 'string',
  tuple: 'list',
};

function scalarKind(value: unknown, key: unknown): Scalar | undefined {
  if (typeof value === 'number') return Object.is(value | 0, value) ? 'int' : 'float';
  if (typeof value === 'string') return value === key ? 'key' : 'string';
  if (value === null) return 'null';
  if (typeof value === 'object') return Object.getPrototypeOf(value) === Date.prototype ? 'date' : undefined;
  return typeof value === 'function' || typeof value === 'symbol' ? undefined : (typeof value as Scalar);
}

/** Longest first, and the same whichever came first, so that senders with like records share the receiver's code. */
function byForm(a: Variant, b: Variant): number {
  const [first, second] = [a, b].map(({ kind, names }) => `${kind} ${JSON.stringify(names)}`);
  return b.names.length - a.names.length || (first < second ? -1 : 1);
}

/** Widens a schema until it holds the records that it is shown, as far as cells can hold them. */
export class SchemaLearner {
  readonly schema: Schema = [];
  private variants = 0;

  learn(value: unknown, key: unknown, schema: Schema = this.schema, depth: number = 0): void {
    const kind = scalarKind(value, key);
    if (kind === 'string' && this.takesWord(schema, value as string)) return;
    if (kind !== undefined) return void this.variantOf(schema, kind, 0);
    if (typeof value !== 'object' || depth === DEEPEST) return;
    const isArray = Array.isArray(value);
    const variant = isArray ? this.arrayIn(schema, value) : this.objectIn(schema, value as object);
    if (variant === undefined) return;
    const parts = isArray ? value : variant.names.map((name) => (value as Fields)[name]);
    parts.forEach((part, at) => {
      const known = variant.parts[variant.kind === 'list' ? 0 : at];
      if (known.length !== 1 || known[0].kind !== scalarKind(part, key)) this.learnPart(part, key, known, depth + 1);
    });
  }

  /** Only for what may be new. Once hot, or inlined into itself, this would take V8 longer to compile than it ever runs. */
  private readonly learnPart = outOfLine(this.learn.bind(this));

  private takesWord(schema: Schema, word: string): boolean {
    const words = schema.filter(({ kind }) => kind === 'word');
    if (words.some(({ names }) => names[0] === word)) return true;
    const fits = words.length < MOST_WORDS && word.length <= LONGEST_WORD && this.variants < MOST_VARIANTS;
    return fits && !schema.some(({ kind }) => kind === 'string') && Boolean(this.add(schema, 'word', 0, [word]));
  }

  private arrayIn(schema: Schema, { length }: unknown[]): Variant | undefined {
    if (length > LONGEST_LIST) return undefined;
    const tupleLength = schema.find(({ kind }) => kind === 'tuple')?.parts.length ?? length;
    return length === tupleLength && length <= LONGEST_TUPLE
      ? this.variantOf(schema, 'tuple', length)
      : this.variantOf(schema, 'list', 1);
  }

  private objectIn(schema: Schema, object: object): Variant | undefined {
    if (object.constructor !== Object || Object.getPrototypeOf(object) !== Object.prototype) return undefined;
    const names = Object.keys(object);
    // In a literal, `__proto__` would set the prototype.
    if (names.length > MOST_FIELDS || names.includes('__proto__')) return undefined;
    const shapes = schema.filter(({ kind }) => kind === 'object');
    const known = shapes.find(
      (shape) => shape.names.length === names.length && shape.names.every((name, at) => name === names[at]),
    );
    const fits = shapes.length < MOST_SHAPES && this.variants + names.length < MOST_VARIANTS;
    return known ?? (fits ? this.add(schema, 'object', names.length, names) : undefined);
  }

  private variantOf(schema: Schema, kind: Variant['kind'], parts: number): Variant | undefined {
    const known = schema.find((variant) => variant.kind === kind || variant.kind === WIDER[kind]);
    if (known !== undefined) return known;
    const kept = schema.filter((variant) => WIDER[variant.kind] !== kind);
    if (kept.length === schema.length && this.variants >= MOST_VARIANTS) return undefined;
    this.variants -= schema.length - kept.length;
    schema.splice(0, Infinity, ...kept);
    return this.add(schema, kind, parts, []);
  }

  private add(schema: Schema, kind: Variant['kind'], parts: number, names: string[]): Variant {
    const variant = { kind, names, parts: Array.from({ length: parts }, () => []) };
    this.variants++;
    schema.push(variant);
    schema.sort(byForm);
    return variant;
  }
}
