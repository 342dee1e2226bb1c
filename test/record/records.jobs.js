import { defineJob } from 'millrace';

export class Money {
  constructor(cents) {
    this.cents = cents;
  }

  get euros() {
    return this.cents / 100;
  }
}

class Stranger {}

function cycle() {
  const record = { name: 'self' };
  record.self = record;
  return record;
}

/** What MessagePack alone would change, or could not read back. */
export const awkward = [
  () => -0,
  () => ({ zero: -0, missing: undefined }),
  () => 'half \ud83d a pair',
  () => JSON.parse('{ "__proto__": 1 }'),
  () => ({ __keys__: ['a'], a: 1 }),
  () => ({ big: 2n ** 100n, set: new Set([1]), map: new Map([[{ a: 1 }, 2]]) }),
  (index) => Buffer.from(`bytes ${index}`),
  (index) => Float32Array.of(index),
  () => new Date(-1),
  (index) => new Money(index),
  (index) => ({ prices: [new Money(index)] }),
  () => null,
  () => undefined,
  cycle,
];

/** `run` records of a kind come in a row, so that batches hold one shape or many. */
export const awkwardAt = (index, run) => [index, awkward[Math.floor(index / run) % awkward.length](index)];

export const crossing = defineJob(import.meta.url, (env, { count, run }) =>
  env
    .registerClass(Money)
    .generate(count, (index) => awkwardAt(index, run))
    .rebalance()
    .map((record) => record)
    .keyBy(0)
    .map((record) => record),
);

export const usingMethods = defineJob(import.meta.url, (env) => {
  class Local extends Money {}
  return env
    .registerClass(Local)
    .generate(40, (index) => new Local(index * 100))
    .rebalance()
    .map((money) => money.euros);
});

const notData = {
  function: () => ({ callback() {} }),
  symbol: () => [Symbol('s')],
  Stranger: () => ({ deep: new Map([[1, new Stranger()]]) }),
  WeakMap: () => new WeakMap(),
  Promise: () => ({ later: Promise.resolve() }),
};

export const notDataTypes = Object.keys(notData);

export const emittingNotData = defineJob(import.meta.url, (env, { type, swallow }) =>
  env
    .fromSequence(0, 99)
    .flatMap((index, out) => {
      try {
        out.collect(index === 3 ? notData[type]() : { index });
      } catch (error) {
        if (!swallow) throw error;
      }
    })
    .name('maker')
    .rebalance()
    .addSink(() => {}),
);

export const large = defineJob(import.meta.url, (env, { count, bytes }) =>
  env
    .generate(count, (index) => ({ index, bytes: Buffer.alloc(bytes, index), text: 'é'.repeat(1000) }))
    .name('maker')
    .rebalance()
    .map(({ index, bytes: got, text }) => [index, got.equals(Buffer.alloc(bytes, index)), text.length]),
);

export const deep = defineJob(import.meta.url, (env, depth) =>
  env.generate(1, () => JSON.parse('['.repeat(depth) + ']'.repeat(depth))).name('maker'),
);
