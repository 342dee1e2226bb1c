import { defineJob } from 'millrace';

export const doubled = defineJob(import.meta.url, (env, { count }) =>
  env
    .generate(count, (index) => index)
    .map((value) => value * 2)
    .name('double'),
);

export const twoOutputs = defineJob(import.meta.url, (env) => {
  const numbers = env.fromSequence(1, 4);
  return { odd: numbers.filter((value) => value % 2 === 1), none: numbers.filter(() => false) };
});

export const onlySinks = defineJob(import.meta.url, (env) => void env.fromElements(1).addSink(() => {}));

export const echoParams = defineJob(import.meta.url, (env, params) => env.fromElements(params));

export const echoFeed = defineJob(import.meta.url, (env, { events }) =>
  env
    .fromFeed(events)
    .keyBy(() => 'all')
    .map((value) => value),
);

export const feedOnly = defineJob(import.meta.url, (env, { events }) => env.fromFeed(events));

export const twoFeeds = defineJob(import.meta.url, (env, { left, right }) =>
  env.fromFeed(left).union(env.fromFeed(right), env.fromFeed(left)),
);

export const sums = defineJob(import.meta.url, (env) =>
  env
    .fromSequence(1, 1000)
    .filter((value) => value > 100)
    .keyBy((value) => value % 3)
    .sum(),
);

export const failingLate = defineJob(import.meta.url, (env, { events }) =>
  env.fromFeed(events).map((text) => JSON.parse(text)),
);
