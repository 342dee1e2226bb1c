import { defineJob, TumblingEventTimeWindows } from 'millrace';

export const windowed = defineJob(import.meta.url, (env) =>
  env
    .generate(3000, (at) => ({ shop: `shop ${at % 3}`, at, amount: 1 }))
    .assignTimestamps(({ at }) => at)
    .keyBy('shop')
    .window(TumblingEventTimeWindows.of(300))
    .sum('amount')
    .map(({ amount }) => amount),
);
