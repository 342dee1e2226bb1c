import {
  type DataStream,
  defineJob,
  EventTimeSessionWindows,
  SlidingEventTimeWindows,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from 'millrace';
import { BUCKETS, USERS } from '../data/events.js';
import { type Variant, variantOf } from '../data/shapes.js';
import { BOUND, intervalLoop } from '../workloads/interval.js';
import { GAP, sessionsLoop, SLACK } from '../workloads/sessions.js';
import { emitCounts, shuffleLoop } from '../workloads/shuffle.js';
import { SLIDE, slidingLoop, WINDOW as SLIDING_WINDOW } from '../workloads/sliding.js';
import { tumblingLoop, WINDOW as TUMBLING_WINDOW } from '../workloads/tumbling.js';
import type { Input, Row } from '../workloads/workload.js';

export interface VariantInput extends Input {
  workload: string;
  variant: string;
  /** For `shuffle`. */
  every?: number;
}

/** The shape is chosen at run time, so the compiler cannot check its field names: to it, any name holds a number. */
type Fields = Record<string, number>;
type Named = Variant<Fields> & { keyField: string; amountField: string };

interface KeyedWorkload {
  keys: number;
  job(records: DataStream<Fields>, variant: Named, input: VariantInput): DataStream<Row> | DataStream<number>;
  loop(records: number, variant: Variant, input: VariantInput): Row[];
}

function rowOf({ keyOf, amountOf }: Named): (record: Fields) => Row {
  return (record) => [keyOf(record), amountOf(record)];
}

/** The keyed workloads, for records of any shape. */
const KEYED: Record<string, KeyedWorkload> = {
  tumbling: {
    keys: BUCKETS,
    job: (records, variant) =>
      records
        .filter((record) => variant.kindOf(record) === 'view')
        .assignTimestamps(variant.timeOf)
        .keyBy(variant.keyField)
        .window(TumblingEventTimeWindows.of(TUMBLING_WINDOW))
        .sum(variant.amountField)
        .map(rowOf(variant)),
    loop: tumblingLoop,
  },
  sliding: {
    keys: BUCKETS,
    job: (records, variant) =>
      records
        .assignTimestamps(variant.timeOf)
        .keyBy(variant.keyField)
        .window(SlidingEventTimeWindows.of(SLIDING_WINDOW, SLIDE))
        .sum(variant.amountField)
        .map(rowOf(variant)),
    loop: (records, variant) => slidingLoop(records, variant),
  },
  shuffle: {
    keys: USERS,
    job: (records, { keyField }, { every }) => emitCounts(records.keyBy(keyField), every!),
    loop: (records, variant, { every }) => shuffleLoop(records, variant, every!),
  },
  sessions: {
    keys: USERS,
    job: (records, variant) =>
      records
        .assignTimestampsAndWatermarks(
          WatermarkStrategy.forBoundedOutOfOrderness<Fields>(SLACK).withTimestampAssigner(variant.timeOf),
        )
        .keyBy(variant.keyField)
        .window(EventTimeSessionWindows.withGap(GAP))
        .sum(variant.amountField)
        .map(rowOf(variant)),
    loop: sessionsLoop,
  },
  interval: {
    keys: USERS,
    job(records, { keyField, idOf, amountOf, timeOf }) {
      const timed = records.assignTimestamps(timeOf);
      const even = timed.filter((record) => idOf(record) % 2 === 0).keyBy(keyField);
      const odd = timed.filter((record) => idOf(record) % 2 === 1).keyBy(keyField);
      return even
        .intervalJoin(odd)
        .between(-BOUND, BOUND)
        .process<Row>((_left, right, _ctx, out) => out.collect(amountOf(right)));
    },
    loop: intervalLoop,
  },
};

export const job = defineJob(import.meta.url, (env, input: VariantInput) => {
  const workload = KEYED[input.workload];
  const variant = variantOf(input.variant, workload.keys) as Named;
  return workload.job(env.generate(input.records, variant.create), variant, input);
});

export function loop(input: VariantInput): Row[] {
  const workload = KEYED[input.workload];
  return workload.loop(input.records, variantOf(input.variant, workload.keys), input);
}
