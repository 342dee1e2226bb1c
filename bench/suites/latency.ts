import { strictEqual } from 'node:assert';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { feed } from 'millrace';
import { event, mix } from '../data/events.js';
import { time } from '../harness/timing.js';
import { atMost, figure } from '../report/table.js';
import { echo } from './probes.jobs.js';
import type { Suite } from './suite.js';

/** Lends `use` an open, warm job, as a function that sends one record and waits for it to come out. */
export async function withOpenJob<T>(
  parallelism: number,
  use: (roundTrip: () => Promise<void>) => Promise<T>,
): Promise<T> {
  const events = new PassThrough({ objectMode: true });
  const running = echo.start({ events: feed(events) }, { parallelism });
  const output = running[Symbol.asyncIterator]();
  let id = 0;
  async function roundTrip(): Promise<void> {
    events.write(event(++id));
    strictEqual((await output.next()).value, id);
  }
  try {
    while (id < 50) await roundTrip();
    return await use(roundTrip);
  } finally {
    await running.cancel();
  }
}

/** How long a record that is sent into a quiet job takes to come out of a `keyBy`. */
export const latency: Suite = async ({ scale, parallelism }) => {
  let pauses = 0;
  // Long enough for the threads to fall asleep, and uneven, so that the records keep step with no tick.
  const beforeEach = (): Promise<void> => sleep(2 + (mix(pauses++) % 17));
  const { samplesCount, p50, p75, p99, max } = await withOpenJob(parallelism, (roundTrip) =>
    time(Math.ceil(1000 * scale), roundTrip, { beforeEach }),
  );
  const row = {
    Records: figure(samplesCount),
    Median: `${figure(p50)} ms`,
    '75th percentile': `${figure(p75)} ms`,
    '99th percentile': `${figure(p99)} ms`,
    Target: atMost(p99, 10),
    Slowest: `${figure(max)} ms`,
  };
  return { table: [row], results: { records: samplesCount, p50Ms: p50, p75Ms: p75, p99Ms: p99, maxMs: max } };
};
