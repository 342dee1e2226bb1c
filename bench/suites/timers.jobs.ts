import { defineJob } from 'millrace';
import { event } from '../data/events.js';
import type { Input, Row } from '../workloads/workload.js';

const DELAY = 1000;
const isReported = (time: number): boolean => time % 100 === 0;

/** Sets a timer a second after each event, and reports one in a hundred when they fire. */
export const job = defineJob(import.meta.url, (env, { records }: Input) =>
  env
    .generate(records, event)
    .assignTimestamps((e) => e.at)
    .keyBy('user')
    .process<Row>({
      processElement: (e, ctx) => ctx.registerEventTimeTimer(e.at + DELAY),
      onTimer(time, ctx, out) {
        if (isReported(time)) out.collect([ctx.key, time]);
      },
    }),
);

/** Only a check of the job's result: a key has one timer for a time, however often it is set. */
export function loop({ records }: Input): Row[] {
  const timers = new Map<string, Row>();
  for (let index = 0; index < records; index++) {
    const { user, at } = event(index);
    if (isReported(at + DELAY)) timers.set(`${user} ${at}`, [user, at + DELAY]);
  }
  return [...timers.values()];
}
