import { mix, type Shape } from './events.js';

/** A shape, with the fields by which a job would name its key and its amount. */
export interface Variant<T = unknown> extends Shape<T> {
  keyField: string | number | string[];
  amountField: string | number;
}

type Make<T> = (id: number, key: number, kind: string, amount: number, at: number) => T;

interface Flat<Key> {
  id: number;
  key: Key;
  kind: string;
  amount: number;
  at: number;
}

const KINDS = ['view', 'click', 'purchase'];
const REGIONS = ['north', 'east', 'south', 'west'];
const REGION_NUMBERS = new Map(REGIONS.map((region, index) => [region, index]));

/** The values of the standard events, spread over `keys` keys. */
function generator<T>(keys: number, make: Make<T>): (index: number) => T {
  return (id) => {
    const hash = mix(id);
    return make(id, hash % keys, KINDS[(hash >> 17) % 3], (hash >> 20) % 1000, Math.floor(id / 100));
  };
}

const namesOf = (keys: number): string[] => Array.from({ length: keys }, (_, index) => `key-${index}`);

const flat = {
  keyField: 'key',
  amountField: 'amount',
  keyOf: (record: Flat<string | number>) => record.key,
  idOf: (record: Flat<unknown>) => record.id,
  kindOf: (record: Flat<unknown>) => record.kind,
  amountOf: (record: Flat<unknown>) => record.amount,
  timeOf: (record: Flat<unknown>) => record.at,
};

function stringKeys(keys: number): Variant<Flat<string>> {
  const names = namesOf(keys);
  return {
    ...flat,
    create: generator(keys, (id, key, kind, amount, at) => ({ id, key: names[key], kind, amount, at })),
  };
}

function numberKeys(keys: number): Variant<Flat<number>> {
  return { ...flat, create: generator(keys, (id, key, kind, amount, at) => ({ id, key, kind, amount, at })) };
}

function compositeKeys(keys: number): Variant<Flat<number> & { region: string }> {
  return {
    ...flat,
    create: generator(keys, (id, key, kind, amount, at) => ({
      id,
      region: REGIONS[key & 3],
      key: key >> 2,
      kind,
      amount,
      at,
    })),
    keyField: ['region', 'key'],
    // The two lookups of a Map of Maps, without a string built for each record.
    keyOf: (record) => record.key * REGIONS.length + REGION_NUMBERS.get(record.region)!,
  };
}

function otherNames(keys: number): Variant<{ ts: number; cents: number; action: string; seq: number; sku: string }> {
  const names = namesOf(keys);
  return {
    create: generator(keys, (seq, key, action, cents, ts) => ({ ts, cents, action, seq, sku: names[key] })),
    keyField: 'sku',
    amountField: 'cents',
    keyOf: (record) => record.sku,
    idOf: (record) => record.seq,
    kindOf: (record) => record.action,
    amountOf: (record) => record.cents,
    timeOf: (record) => record.ts,
  };
}

function tuples(keys: number): Variant<[number, string, string, number, number]> {
  const names = namesOf(keys);
  return {
    create: generator(keys, (id, key, kind, amount, at) => [id, names[key], kind, amount, at]),
    keyField: 1,
    amountField: 3,
    keyOf: (record) => record[1],
    idOf: (record) => record[0],
    kindOf: (record) => record[2],
    amountOf: (record) => record[3],
    timeOf: (record) => record[4],
  };
}

interface Nested {
  id: number;
  user: { name: string };
  order: { kind: string; amount: number };
  at: number;
}

function nested(keys: number): Variant<Nested> {
  const names = namesOf(keys);
  return {
    create: generator(keys, (id, key, kind, amount, at) => ({
      id,
      user: { name: names[key] },
      order: { kind, amount },
      at,
    })),
    keyField: 'user.name',
    amountField: 'order.amount',
    keyOf: (record) => record.user.name,
    idOf: (record) => record.id,
    kindOf: (record) => record.order.kind,
    amountOf: (record) => record.order.amount,
    timeOf: (record) => record.at,
  };
}

function optionalField(keys: number): Variant<Flat<string> & { coupon?: string }> {
  const names = namesOf(keys);
  return {
    ...flat,
    create: generator(keys, (id, key, kind, amount, at) =>
      amount % 4 === 0
        ? { id, key: names[key], kind, amount, at, coupon: 'spring' }
        : { id, key: names[key], kind, amount, at },
    ),
  };
}

/** Each takes the workload's usual number of keys. */
export const VARIANTS: Record<string, (keys: number) => Variant> = {
  'string-keys': stringKeys,
  'number-keys': numberKeys,
  'composite-keys': compositeKeys,
  '10-keys': () => stringKeys(10),
  '1m-keys': () => stringKeys(1_000_000),
  'other-names': otherNames,
  tuples,
  nested,
  'optional-field': optionalField,
};

let latest: { name: string; keys: number; variant: Variant } | undefined;

/** Remembered between runs, so that making a million names is no part of a warm one. */
export function variantOf(name: string, keys: number): Variant {
  if (latest?.name !== name || latest.keys !== keys) latest = { name, keys, variant: VARIANTS[name](keys) };
  return latest.variant;
}
