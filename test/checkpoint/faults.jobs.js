// The jobs that faults.js kills. No record of their input is late, so their output depends on nothing but that input.
import { join } from 'node:path';
import * as m from 'millrace';

export const RECORDS = 20_000;
export const DISORDER = 50;

export function eventAt(id) {
  const hash = Math.imul(id + 1, 0x9e3779b1) >>> 8;
  return { id, key: `k${hash % 97}`, time: 3 * id - ((hash >> 8) % DISORDER), value: (hash >> 12) % 100 };
}

const sources = {
  generated: (env) => env.generate(RECORDS, eventAt),
  oneFile: (env, input) => env.readJsonLines(join(input, 'all.jsonl'), { splitBytes: 30_000 }),
  gzip: (env, input) => env.readJsonLines(join(input, 'all.jsonl.gz')),
  // Each of these files spans the whole time.
  manyFiles: (env, input) =>
    env.readCsv(join(input, 'shuffled'), {
      columns: { id: 'number', key: 'string', time: 'number', value: 'number' },
      splitBytes: 20_000,
    }),
  orderedFiles: (env, input) => env.readJsonLines(join(input, 'ordered'), { ordered: true, splitBytes: 50_000 }),
};

const countAndSum = {
  createAccumulator: () => [0, 0],
  add: ({ value }, [count, sum]) => [count + 1, sum + value],
  getResult: (totals) => totals,
  merge: (a, b) => [a[0] + b[0], a[1] + b[1]],
};
const row = (key, { start, end }, [count, sum]) => ({ key, start, end, count, sum });
const sumOfIds = (events) => events.reduce((sum, { id }) => sum + id, 0);
const halves = (events) => [0, 1].map((side) => events.filter(({ id }) => id % 2 === side));

export const operators = {
  tumbling: (events) => events.keyBy('key').window(m.TumblingEventTimeWindows.of(2000)).aggregate(countAndSum, row),
  sliding: (events) => events.keyBy('key').window(m.SlidingEventTimeWindows.of(6000, 1500)).aggregate(countAndSum, row),
  sessions: (events) => events.keyBy('key').window(m.EventTimeSessionWindows.withGap(400)).aggregate(countAndSum, row),
  coGroup(events) {
    const [left, right] = halves(events);
    return left
      .coGroup(right)
      .where('key')
      .equalTo('key')
      .window(m.TumblingEventTimeWindows.of(3000))
      .apply((lefts, rights, out) => out.collect({ left: sumOfIds(lefts), right: sumOfIds(rights) }));
  },
  interval(events) {
    const [left, right] = halves(events).map((half) => half.keyBy('key'));
    return left
      .intervalJoin(right)
      .between(-200, 200)
      .process((a, b, _, out) => out.collect({ left: a.id, right: b.id }));
  },
  // Each result depends on the order of all records before it. Of the files in no order, each has keys of its own.
  inOrder: (events) =>
    events
      .keyBy(({ id, key }) => `${key} ${id % 4}`)
      .fold({ digest: 1 }, ({ digest }, { id }) => ({ id, digest: (Math.imul(digest, 31) + id) | 0 })),
  // Large enough to lie in layers. Keys come, are changed in place and go, so every checkpoint merges and cleans up.
  layered: (events) =>
    events
      .keyBy(({ id }) => id % 6000)
      .process(({ id }, ctx, out) => {
        const state = ctx.valueState('ids');
        const kept = state.value() ?? { ids: [], ballast: String(id).padEnd(1000) };
        if (kept.ids.length === 0) state.update(kept);
        if (kept.ids.push(id) === 2 + (id % 2)) state.clear();
        out.collect({ id, before: kept.ids.join(' ') });
      }),
  timers: (events) =>
    events.keyBy('key').process({
      processElement({ time, value }, ctx) {
        const [due, waiting] = [Math.ceil(time / 1000) * 1000, ctx.mapState('waiting')];
        waiting.put(due, (waiting.get(due) ?? 0) + value);
        ctx.registerEventTimeTimer(due);
      },
      onTimer(time, ctx, out) {
        const [total, waiting] = [ctx.valueState('total'), ctx.mapState('waiting')];
        total.update((total.value() ?? 0) + waiting.get(time));
        waiting.remove(time);
        out.collect({ key: ctx.key, time, total: total.value() });
      },
    }),
};

export const SOURCES = Object.keys(sources);
export const OUTPUTS = Object.keys(operators);

/** `pauseMs` slows each reader down without using the processor, so that there is time to kill it. */
export default m.defineJob(import.meta.url, (env, { source, input, output, pauseMs, async }) => {
  const never = new Int32Array(new SharedArrayBuffer(4));
  let records = sources[source](env, input).map((event) => {
    if (pauseMs > 0 && event.id % 53 === 0) Atomics.wait(never, 0, 0, pauseMs);
    return event;
  });
  if (async) records = records.mapAsync((event) => new Promise((resolve) => setImmediate(resolve, event)));
  const strategy = m.WatermarkStrategy.forBoundedOutOfOrderness(DISORDER).withTimestampAssigner(({ time }) => time);
  const events = records.assignTimestampsAndWatermarks(strategy);
  OUTPUTS.forEach((name, index) =>
    operators[name](events)[index % 2 ? 'writeCsv' : 'writeJsonLines'](join(output, name)),
  );
});
