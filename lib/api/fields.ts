/** The types that check field names. */

type IsLoose<T> = 0 extends 1 & T ? true : unknown extends T ? true : false;
type Leaf =
  | string
  | number
  | bigint
  | boolean
  | null
  | undefined
  | Date
  | ReadonlyMap<unknown, unknown>
  | ReadonlySet<unknown>
  | ArrayBufferView;

type Step<T> = T extends readonly unknown[]
  ? number extends T['length']
    ? number
    : { [K in keyof T]: K extends `${infer Index extends number}` ? Index : never }[number]
  : keyof T & (string | number);

type Path<T, Depth extends unknown[] = []> =
  IsLoose<T> extends true
    ? string | number
    : T extends Leaf
      ? never
      : Depth['length'] extends 4
        ? never
        : { [S in Step<T>]: S | `${S}.${Path<ValueOfStep<T, S>, [...Depth, unknown]>}` }[Step<T>];

type ValueOfStep<T, S> = S extends keyof T
  ? T[S]
  : S extends `${infer Index extends number}`
    ? T[Index & keyof T]
    : never;

/** A property name, a dotted path or a tuple index of `T`. */
export type Field<T> = Path<T> & (string | number);

/** The type of that field. */
export type FieldValue<T, F> =
  IsLoose<T> extends true
    ? T
    : F extends keyof T
      ? T[F]
      : F extends `${infer Head}.${infer Rest}`
        ? FieldValue<NonNullable<ValueOfStep<T, Head>>, Rest>
        : ValueOfStep<T, F>;

export type FieldValues<T, Fields extends readonly unknown[]> = {
  -readonly [I in keyof Fields]: FieldValue<T, Fields[I]>;
};

/** The fields of `T` that hold a `Value`. */
export type FieldOf<T, Value> = {
  [F in Field<T>]: IsLoose<FieldValue<T, F>> extends true ? F : NonNullable<FieldValue<T, F>> extends Value ? F : never;
}[Field<T>];

export type Summable = number | bigint;
export type Comparable = number | bigint | string | boolean | Date;

/** The argument of `sum`, `min` and `max`: a field, which a stream of bare values does without. */
export type FieldArgument<T, Value> =
  IsLoose<T> extends true ? [field?: string | number] : [T] extends [Value] ? [field?: 0] : [field: FieldOf<T, Value>];

/** A function, a field, or an array of fields. */
export type KeySelector<T> = ((value: T) => unknown) | Field<T> | readonly Field<T>[];

/** The type of the key that a selector gives. */
export type KeyOf<T, Selector> = Selector extends (value: never) => infer Key
  ? Key
  : Selector extends readonly unknown[]
    ? FieldValues<T, Selector>
    : FieldValue<T, Selector>;

/** Any value. Naming the empty tuple makes TypeScript infer `[word, 1]` as a tuple rather than as a mixed array. */
export type Value = [] | NonNullable<unknown> | null | undefined | void;
