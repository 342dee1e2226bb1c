import { defineJob } from 'millrace';

const withValue = (record, value) => Object.assign(record, { value });

/** Each has what the job does, and what that does to one `{ value, time }`. Functions change what they are given. */
export const STEPS = {
  map: {
    apply: (stream) => stream.map((record) => withValue(record, (3 * record.value + 1) % 1009)),
    model: ({ value, time }) => [{ value: (3 * value + 1) % 1009, time }],
  },
  filter: {
    apply: (stream) => stream.filter(({ value }) => value % 11),
    model: (record) => (record.value % 11 ? [record] : []),
  },
  array: {
    apply: (stream) => stream.flatMap(({ value }) => (value % 7 ? [{ value }] : [{ value: value + 1 }, { value: 2 }])),
    model: ({ value, time }) => (value % 7 ? [value] : [value + 1, 2]).map((value) => ({ value, time })),
  },
  collector: {
    apply: (stream) => stream.flatMap((record, out) => record.value % 13 > 0 && out.collect(record)),
    model: (record) => (record.value % 13 ? [record] : []),
  },
  iterable: {
    apply: (stream) => stream.flatMap((record) => new Set([record])),
    model: (record) => [record],
  },
  timestamps: {
    apply: (stream) =>
      stream.assignTimestamps(({ value }, previous = -5) => (value % 2 ? new Date(value) : previous + 1.5)),
    model: ({ value, time = -5 }) => [{ value, time: value % 2 ? value : time + 1 }],
  },
  fork: {
    apply(stream) {
      stream.map((record) => withValue(record, NaN));
      return stream.map((record) => record);
    },
    model: (record) => [record],
  },
};

/** With `failAt`, the step at that position is followed by a function that throws. */
export const chain = defineJob(import.meta.url, (env, { count, steps, exchangeAt, failAt }) => {
  let stream = env.generate(count, (value) => ({ value }));
  for (const [position, step] of steps.entries()) {
    stream = STEPS[step].apply(position === exchangeAt ? stream.rebalance() : stream).name(`step ${position}`);
    if (position === failAt) stream = stream.filter(({ missing }) => missing.field).name('faulty');
  }
  return stream.process(({ value }, { timestamp }, out) => out.collect({ value, time: timestamp }));
});
