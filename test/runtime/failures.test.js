import { setTimeout } from 'node:timers/promises';
import test from 'ava';
import { JobError } from 'millrace';
import { sharedCounters, sorted, tinyRings, until } from '../support/index.js';
import { failing, healthy, withHooks } from './failures.jobs.js';

/** Gives the error, once it has made sure that nothing works on the job any more and that the next job runs. */
async function failureOf(t, params, options) {
  const work = sharedCounters(1);
  const error = await t.throwsAsync(failing.run({ ...params, work }, options), { instanceOf: JobError });
  const done = Atomics.load(work, 0);
  t.deepEqual(sorted(await healthy.collect(undefined, { ...options, mode: 'batch' })), [2500, 2550]);
  t.is(Atomics.load(work, 0), done);
  return error;
}

const ANYWHERE = {
  function: /too far/,
  promise: /rejected/,
  sink: /rejected/,
  open: /cannot open/,
  record: /cannot hold a function/,
  key: /key cannot be null/,
  field: /field 'id' is missing from the record {}/,
  file: /no\/such\/file\.txt/,
};

for (const [fault, message] of Object.entries(ANYWHERE)) {
  test.serial(`a bad ${fault} stops the whole job, by name, and the next job runs`, async (t) => {
    for (const options of [{ inline: true }, { parallelism: 1 }, { parallelism: 3, ...tinyRings }]) {
      const error = await failureOf(t, { fault }, options);
      t.regex(error.message, message);
      t.is(error.operator, 'faulty');
    }
  });
}

const ON_THREADS = {
  exit: /faulty' failed in subtask \d: A worker thread exited with code 7/,
  exitInOpen: /faulty' failed in subtask \d: A worker thread exited with code 7/,
  stray: /A worker thread died: nobody awaits this/,
  nested: /'faulty' failed.*cannot run another job/,
};

for (const [fault, message] of Object.entries(ON_THREADS)) {
  test.serial(`a worker's failure (${fault}) stops the whole job, and the next job runs`, async (t) => {
    t.regex((await failureOf(t, { fault }, { parallelism: 2 })).message, message);
  });
}

test.serial('a JobError has the place, and a cause with the name, code, fields and stack', async (t) => {
  const error = await failureOf(t, { fault: 'function' }, { parallelism: 1 });
  t.like(error, { name: 'JobError', operator: 'faulty', subtaskIndex: 0 });
  t.like(error.cause, { name: 'RangeError', message: 'too far', code: 'E_FAR', limit: 3 });
  t.true(error.cause instanceof RangeError);
  t.is(error.cause.cause.message, 'the root');
  t.regex(error.cause.stack, /failures\.jobs\.js:\d+/);
});

test.serial('whatever is thrown fails the job', async (t) => {
  const causeOf = async (thrown) => (await failureOf(t, { fault: 'function', thrown }, { parallelism: 2 })).cause;
  t.like(await causeOf('subclass'), { name: 'PaymentError', message: 'declined' });
  t.is((await causeOf('string')).message, 'just words');
  t.regex((await causeOf('null')).message, /thrown: null/);
  t.regex((await causeOf('undefined')).message, /thrown: undefined/);
});

test.serial('whatever was opened is closed, however the job ends', async (t) => {
  for (const failIn of [undefined, 'second', 'close']) {
    const calls = sharedCounters(2);
    const error = await withHooks.run({ count: 10, calls, failIn }, { parallelism: 2 }).then(() => undefined, String);
    t.is(error === undefined, failIn === undefined);
    t.true(calls[0] >= 2);
    t.is(calls[1], calls[0]);
  }
});

test.serial('an open that a cancel has overtaken opens nothing more', async (t) => {
  const calls = sharedCounters(2);
  const running = withHooks.start({ count: 10, calls, openMs: 700 }, { parallelism: 1, inline: true });
  await until(() => calls[0] > 0);
  await running.cancel();
  await setTimeout(300);
  t.is(calls[1], calls[0]);
});
