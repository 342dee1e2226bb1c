import { defineJob, type Feed } from 'millrace';
import { type Event, event } from '../data/events.js';
import type { Input } from '../workloads/workload.js';

/** Hands each event's id back through a `keyBy`. */
export const echo = defineJob(import.meta.url, (env, { events }: { events: Feed<Event> }) =>
  env
    .fromFeed(events)
    .keyBy('user')
    .map((e) => e.id),
);

/** Sends whole events through a `keyBy` and on to the caller. */
export const flood = defineJob(import.meta.url, (env, { records }: Input) =>
  env
    .generate(records, event)
    .keyBy('kind')
    .map((e) => e),
);

/** The running sums of the even and the odd numbers. */
export const tiny = defineJob(import.meta.url, (env, { records }: Input) =>
  env
    .fromSequence(1, records)
    .keyBy((n) => n % 2)
    .reduce((a, b) => a + b),
);
