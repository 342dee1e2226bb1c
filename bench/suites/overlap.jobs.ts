import { defineJob, SlidingEventTimeWindows } from 'millrace';
import { byUser, type Event, event } from '../data/events.js';
import { SLIDE, slidingLoop } from '../workloads/sliding.js';
import type { Input, Row } from '../workloads/workload.js';

export interface OverlapInput extends Input {
  /** How many windows each record falls in. */
  overlap: number;
  /** How many slides of event time the records are spread over. */
  slides: number;
}

const keyOf = ({ id }: Event): number => id % 2;

function spreadOver({ records, slides }: OverlapInput): (index: number) => Event {
  const step = (slides * SLIDE) / records;
  return (index) => {
    const record = event(index);
    record.at = Math.floor(index * step);
    return record;
  };
}

export const job = defineJob(import.meta.url, (env, input: OverlapInput) =>
  env
    .generate(input.records, spreadOver(input))
    .assignTimestamps((e) => e.at)
    .keyBy(keyOf)
    .window(SlidingEventTimeWindows.of(input.overlap * SLIDE, SLIDE))
    .sum('amount')
    .map((e) => [keyOf(e), e.amount]),
);

export function loop(input: OverlapInput): Row[] {
  return slidingLoop(input.records, { ...byUser, create: spreadOver(input), keyOf }, input.overlap * SLIDE);
}
