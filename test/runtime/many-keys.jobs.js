import { defineJob, Time, TumblingEventTimeWindows } from 'millrace';

const scatter = (index) => (Math.imul(index, 0x9e3779b1) >>> 8) % 40_000;

const reused = ['', 0];

/** Each takes a sender's key dictionary down another path: growing, starting over, or both. */
export const keyStreams = {
  'many keys that come back': (index) => `key ${scatter(index)}`,
  'keys that come three times and never again': (index) => Math.floor(index / 3),
  'a hot key among ever new ones': (index) => (index % 4 === 0 ? 'hot' : index),
  'keys of every type': (index) => {
    const n = scatter(index);
    return index % 5000 === 0 ? { n } : [n, `${n}`, [n], `the long name of number ${n}`][index % 4];
  },
  'keys in an array that is used again': (index) =>
    Object.assign(reused, [`shop ${scatter(index) % 7}`, scatter(index)]),
};

/** Each record, with its key as the operator sees it and that key's count so far. */
export const counted = defineJob(import.meta.url, (env, { name, records }) =>
  env
    .fromSequence(0, records - 1)
    .keyBy(keyStreams[name])
    .process((index, ctx, out) => {
      const count = ctx.valueState('count');
      count.update((count.value() ?? 0) + 1);
      out.collect(`${index} ${JSON.stringify(ctx.key)} ${count.value()}`);
    }),
);

export const timeOf = (index) => index - (index % 7 === 0 ? 1500 : 0);

export const windowed = defineJob(import.meta.url, (env, { records }) =>
  env
    .fromSequence(0, records - 1)
    .setParallelism(1)
    .assignTimestamps(timeOf)
    .keyBy(scatter)
    .window(TumblingEventTimeWindows.of(Time.seconds(2)))
    .apply((_key, _window, indexes, out) => indexes.forEach(out.collect)),
);
