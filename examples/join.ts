// Credits each purchase to the adverts that its buyer clicked in the ten minutes before.
//   node dist/examples/join.js
import { defineJob, Time } from 'millrace';

const clicks = [
  { user: 'ada', advert: 'boots', minute: 1 },
  { user: 'bo', advert: 'boots', minute: 2 },
  { user: 'cy', advert: 'hats', minute: 3 },
  { user: 'bo', advert: 'hats', minute: 20 },
];
const purchases = [
  { user: 'ada', amount: 80, minute: 6 },
  { user: 'cy', amount: 25, minute: 13 },
  { user: 'bo', amount: 30, minute: 24 },
];

const timeOf = ({ minute }: { minute: number }): number => Time.minutes(minute);

const revenue = defineJob(import.meta.url, (env) =>
  env
    .fromCollection(clicks)
    .assignTimestamps(timeOf)
    .keyBy('user')
    .intervalJoin(env.fromCollection(purchases).assignTimestamps(timeOf).keyBy('user'))
    .between(0, Time.minutes(10))
    .process<{ advert: string; amount: number }>(({ advert }, { amount }, _ctx, out) => out.collect({ advert, amount }))
    .keyBy('advert')
    .sum('amount'),
);

// Batch mode gives each advert's total, where streaming would give a running one.
const totals = await revenue.collect(undefined, { mode: 'batch' });
for (const { advert, amount } of totals.sort((a, b) => b.amount - a.amount)) console.log(`${advert}: ${amount}`);
