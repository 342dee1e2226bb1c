// The parts of a job on a cluster share no memory, so these tell each other and the tests through files.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import * as m from 'millrace';

const ascending = m.WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((time) => time);

export const announce = (folder, name) => writeFileSync(join(folder, name), '');

async function heard(folder, name) {
  while (!existsSync(join(folder, name))) await setTimeout(20);
}

/** Every child builds the job, and so leaves its process id. */
export function signIn({ children, caller }) {
  if (process.pid !== caller) announce(children, String(process.pid));
}

export function sleep(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

export const shapes = m.defineJob(import.meta.url, (env) => {
  const unsold = new m.OutputTag('unsold');
  const sales = env.generate(5000, (id) => ({ id, shop: id % 13, at: id })).assignTimestamps('at');
  const rates = env.generate(110, (id) => ({ shop: id % 11, from: 45 * id, rate: id })).assignTimestamps('from');
  const owners = env
    .generate(13, (shop) => ({ shop, from: 0, name: `owner ${shop}` }))
    .setParallelism(1)
    .assignTimestamps('from');
  const priced = sales
    .keyBy('shop')
    .temporalJoin(rates.keyBy('shop'))
    .process(({ id }, version, ctx, out) => (version ? out.collect([id, version.rate]) : ctx.output(unsold, id)));
  const owned = sales
    .keyBy('shop')
    .connect(owners.broadcast('owners'))
    .process({
      processBroadcastElement: ({ shop, name }, ctx) => ctx.getBroadcastState('owners').put(shop, name),
      processElement: ({ at }, ctx) => ctx.registerEventTimeTimer(at - (at % 1000) + 1000),
      onTimer: (time, ctx, out) => out.collect([time, ctx.getBroadcastState('owners').get(ctx.key)]),
    });
  const large = env
    .fromElements(20e6)
    .map((length) => 'x'.repeat(length))
    .setParallelism(1)
    .rebalance()
    .map((text) => text.length);
  return { priced, unsold: priced.getSideOutput(unsold), others: owned.union(large) };
});

/** Its source stays silent until the timer's result has reached a sink. */
export const alarm = m.defineJob(import.meta.url, (env, { folder, afterMs }) => {
  const rung = env
    .addSource(async function* () {
      yield 'wake me';
      await heard(folder, 'rung');
    })
    .setParallelism(1)
    .keyBy((text) => text)
    .process({
      processElement(_, ctx) {
        ctx.valueState('set').update(Date.now());
        ctx.registerProcessingTimeTimer(Date.now() + afterMs);
      },
      onTimer: (_, ctx, out) => out.collect(Date.now() - ctx.valueState('set').value()),
    });
  rung.addSink(() => announce(folder, 'rung'));
  return rung;
});

/** One subtask says nothing until the other's first window has fired. Both then go on. */
export const oneIdle = m.defineJob(import.meta.url, (env, { folder }) => {
  const sums = env
    .addSource(async function* ({ subtaskIndex }) {
      // It keeps talking, so that only the other is idle.
      if (subtaskIndex === 0) {
        yield* [1, 2];
        while (!existsSync(join(folder, 'fired'))) yield await setTimeout(20, 1000);
      }
      await heard(folder, 'fired');
      yield subtaskIndex === 0 ? 2000 : 2001;
      // An input that ended would take event time to its end before the other had woken.
      await heard(folder, 'sum 4001');
    })
    .assignTimestampsAndWatermarks(ascending.withIdleness(300))
    .filter((time) => time !== 1000)
    .keyBy(() => 'all')
    .window(m.TumblingEventTimeWindows.of(1000))
    .reduce((a, b) => (announce(folder, `sum ${a + b}`), a + b));
  sums.addSink(() => announce(folder, 'fired'));
  return sums;
});

/** One source's records wait behind a stalled function for much longer than its idleness. */
export const pressed = m.defineJob(import.meta.url, (env, { count, stallMs }) => {
  const strategy = m.WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner(({ time }) => time);
  const source = () =>
    env
      .generate(count, (time) => ({ time, ballast: String(time).padEnd(200), one: 1 }))
      .setParallelism(1)
      .assignTimestampsAndWatermarks(strategy.withIdleness(stallMs / 4));
  const stalled = source()
    .map((record) => (record.time === 10 && sleep(stallMs), record))
    .setParallelism(1)
    .startNewChain();
  return stalled
    .union(source())
    .windowAll(m.TumblingEventTimeWindows.of(1000))
    .apply((_, records, out) => out.collect(records.length));
});

/**
 * Gives how many records of the fast source had come by the slow one's `lookAt`th, but waits for `least` of them. It
 * announces how many came in all, and whether the slow one ever stood still for long enough to count as stalled.
 */
export const racing = m.defineJob(import.meta.url, (env, { folder, count, lookAt, least, maxDrift }) => {
  const strategy = maxDrift ? ascending.withWatermarkAlignment('both', maxDrift) : ascending;
  const source = (run) => env.addSource(run).setParallelism(1).assignTimestampsAndWatermarks(strategy);
  const fast = source(async function* () {
    await heard(folder, 'begun');
    for (let time = 0; time < count; time++) yield time;
  });
  const slow = source(async function* () {
    for (let time = 0; !existsSync(join(folder, 'looked')); time++) yield await setTimeout(5, time);
  });
  let [seen, looked, heardAt] = [0, false, Infinity];
  return fast
    .connect(slow)
    .process({
      processElement1: () => void seen++,
      processElement2(time, _, out) {
        if (time === 0) announce(folder, 'begun');
        if (looked) return;
        if (performance.now() - heardAt > 800) announce(folder, 'stalled');
        heardAt = performance.now();
        if (time < lookAt || (seen < least && time < 15 * lookAt)) return;
        looked = true;
        out.collect(seen);
        announce(folder, 'looked');
      },
      close: () => announce(folder, `${seen} in all`),
    })
    .setParallelism(1)
    .windowAll(m.TumblingEventTimeWindows.of(1e9))
    .sum();
});

const TROUBLES = {
  none() {},
  spins() {
    for (;;);
  },
  throws() {
    throw new Error('This record is bad.');
  },
};

/** Runs until it is ended, or `ends`, and leaves a timer behind that would keep a process alive. */
export const lingering = m.defineJob(import.meta.url, (env, params) => {
  const { folder, trouble = 'none', ends } = params;
  signIn(params);
  env
    .addSource(async function* () {
      setInterval(() => {}, 1000);
      yield 1;
      if (!ends) await new Promise(() => {});
    })
    .keyBy((one) => one)
    .addSink(() => {
      announce(folder, 'reached');
      TROUBLES[trouble]();
    });
});
