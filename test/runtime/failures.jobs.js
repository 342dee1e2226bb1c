import { setTimeout } from 'node:timers/promises';
import { defineJob } from 'millrace';

export const healthy = defineJob(import.meta.url, (env) =>
  env
    .fromSequence(1, 100)
    .keyBy((value) => value % 2)
    .sum(),
);

export const throwables = {
  error: () => Object.assign(new RangeError('too far', { cause: new Error('the root') }), { code: 'E_FAR', limit: 3 }),
  subclass: () =>
    new (class extends Error {
      name = 'PaymentError';
      retry = () => {};
    })('declined'),
  string: () => 'just words',
  null: () => null,
  undefined: () => undefined,
};

function raise(thrown) {
  throw thrown;
}

const whenBad = (act) => (value) => (value === 500 ? act() : value);
const withHook = (hook, act) => (stream) => stream.process({ processElement() {}, [hook]: act });

const FAULTS = {
  function: (stream, { thrown = 'error' }) => stream.map(whenBad(() => raise(throwables[thrown]()))),
  promise: (stream) => stream.mapAsync(whenBad(() => Promise.reject(new Error('rejected')))),
  sink: (stream) => stream.addSink(whenBad(() => Promise.reject(new Error('rejected')))),
  open: withHook('open', () => setTimeout(5).then(() => raise(new Error('cannot open')))),
  record: (stream) => stream.map(whenBad(() => () => {})),
  key: (stream) => stream.map(whenBad(() => null)),
  field: (stream) => stream.map((value) => (value === 500 ? {} : { id: value })),
  exit: (stream) => stream.map(whenBad(() => process.exit(7))),
  exitInOpen: withHook('open', () => process.exit(7)),
  stray: (stream) => stream.map(whenBad(() => void Promise.reject(new Error('nobody awaits this')))),
  nested: (stream) => stream.mapAsync(() => healthy.collect()),
  file: (stream, { env }) => env.readTextFile('no/such/file.txt'),
};

/** Its input has no end, so it ends only if the failure stops every thread. `work` counts records in shared memory. */
export const failing = defineJob(import.meta.url, (env, { fault, thrown, work }) => {
  const input = env.generate(Infinity, (index) => (Atomics.add(work, 0, 1), index)).rebalance();
  const faulty = FAULTS[fault](
    input.map((value) => value),
    { env, thrown },
  ).name('faulty');
  if (fault === 'key') faulty.keyBy((value) => value).addSink(() => {});
  else if (fault === 'field') faulty.keyBy('id').addSink(() => {});
  else if (fault === 'record') faulty.rebalance().addSink(() => {});
});

/** `calls` counts, in shared memory, each open and each close. */
export const withHooks = defineJob(import.meta.url, (env, { count, calls, failIn, openMs = 0 }) => {
  const hooks = (name) => ({
    open() {
      Atomics.add(calls, 0, 1);
      return setTimeout(openMs);
    },
    processElement: (value, ctx, out) => (name === failIn ? raise(new Error('failed')) : out.collect(value)),
    async close() {
      await setTimeout(1);
      Atomics.add(calls, 1, 1);
      if (failIn === 'close') throw new Error('cannot close');
    },
  });
  return env
    .generate(count, (index) => index)
    .process(hooks('first'))
    .process(hooks('second'));
});
