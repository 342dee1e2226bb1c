// Groups page views into visits, which end after half an hour of silence.
//   node dist/examples/sessions.js
import { defineJob, EventTimeSessionWindows, Time, WatermarkStrategy } from 'millrace';

const views = [
  { user: 'ada', page: '/', at: new Date('2025-06-02T09:00Z') },
  { user: 'bo', page: '/', at: new Date('2025-06-02T09:10Z') },
  { user: 'ada', page: '/cart', at: new Date('2025-06-02T09:40Z') },
  // This one comes out of order, and joins Ada's two views into one visit.
  { user: 'ada', page: '/shoes', at: new Date('2025-06-02T09:25Z') },
  { user: 'bo', page: '/hats', at: new Date('2025-06-02T11:00Z') },
];

const visits = defineJob(import.meta.url, (env) =>
  env
    .fromCollection(views)
    .assignTimestampsAndWatermarks(
      WatermarkStrategy.forBoundedOutOfOrderness(Time.minutes(20)).withTimestampAssigner((view) => view.at),
    )
    .keyBy('user')
    .window(EventTimeSessionWindows.withGap(Time.minutes(30)))
    .apply<string>((user, session, seen, out) => {
      const pages = seen.sort((a, b) => a.at.getTime() - b.at.getTime()).map(({ page }) => page);
      out.collect(`${new Date(session.start).toISOString()} ${user}: ${pages.join(' ')}`);
    }),
);

console.log((await visits.collect()).sort().join('\n'));
