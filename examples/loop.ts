// Finds the number up to 10,000 that takes the most Collatz steps to reach 1. The loop ends when it is empty.
//   node dist/examples/loop.js
import { defineJob } from 'millrace';

const longest = defineJob(import.meta.url, (env, params: { upTo: number }) =>
  env
    .fromSequence(1, params.upTo)
    .map((start) => ({ start, value: start, steps: 0 }))
    .iterate((walks) => {
      const stepped = walks
        .filter(({ value }) => value > 1)
        .map(({ start, value, steps }) => ({ start, value: value % 2 ? 3 * value + 1 : value / 2, steps: steps + 1 }));
      return [stepped, walks.filter(({ value }) => value === 1)];
    })
    .keyBy(() => 'all')
    .maxBy('steps'),
);

const [{ start, steps }] = await longest.collect({ upTo: 10_000 }, { mode: 'batch' });
console.log(`${start} takes ${steps} steps`);
