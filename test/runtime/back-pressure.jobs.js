import { defineJob } from 'millrace';

/** Each makes `count` records as fast as it is allowed to, by calling `make`. */
const PRODUCERS = {
  'a source': (env, count, make) => env.generate(count, make),
  'a flatMap in mid-call': (env, count, make) =>
    env.fromElements(0).flatMap((_, out) => {
      for (let index = 0; index < count; index++) out.collect(make(index));
    }),
  'a returned iterable': (env, count, make) =>
    env.fromElements(0).flatMap(function* () {
      for (let index = 0; index < count; index++) yield make(index);
    }),
};

/** Positions in the counters that a test shares with the job. */
export const [MADE, WRITTEN, RELEASED] = [0, 1, 2];

/** Its last operator takes nothing until it is released. */
export const stalled = defineJob(import.meta.url, (env, { producer, sink, count, counters, textLength = 10 }) => {
  const make = (index) => ({ index, text: 'x'.repeat(textLength), made: Atomics.add(counters, MADE, 1) });
  const stream = PRODUCERS[producer](env, count, make)
    .keyBy(({ index }) => index % 10)
    .map((record) => record)
    .rebalance();
  if (sink === 'reader') return stream;
  const written = () => void Atomics.add(counters, WRITTEN, 1);
  if (sink === 'blocking') {
    const write = () => {
      Atomics.wait(counters, RELEASED, 0);
      written();
    };
    return stream.addSink(write).setParallelism(1).slotSharingGroup('sink');
  }
  return stream.addSink(() => {
    const { async, value } = Atomics.waitAsync(counters, RELEASED, 0);
    return async ? value.then(written) : written();
  });
});

/** One branch has a barrier on one of its two inputs only. The other is `stalled`'s, in mid-call. */
export const besideBarrier = defineJob(import.meta.url, (env, { counters }) => {
  const open = env.addSource(() => new Promise(() => {})).slotSharingGroup('aligning');
  const late = env
    .fromElements(0)
    .slotSharingGroup('late')
    .map(() => Atomics.wait(counters, RELEASED, 0))
    .setParallelism(1);
  open
    .union(late)
    .addSink(() => {})
    .slotSharingGroup('aligning');
  PRODUCERS['a flatMap in mid-call'](env, 1e6, () => Atomics.add(counters, MADE, 1))
    .addSink(() => {
      Atomics.add(counters, WRITTEN, 1);
      Atomics.wait(counters, RELEASED, 0);
    })
    .setParallelism(1)
    .slotSharingGroup('sink');
});

/** A long call feeds one key, while the next call's records wait for their turn at every subtask. */
export const beforeLaterRun = defineJob(import.meta.url, (env, { counters }) => {
  env
    .fromElements('long', 'short')
    .flatMap((call, out) => {
      if (call === 'short') for (let key = 0; key < 20; key++) out.collect(key);
      else while (Atomics.add(counters, MADE, 1) < 1e6) out.collect(0);
    })
    .keyBy((key) => key)
    .map((key) => key)
    .addSink(() => void Atomics.wait(counters, RELEASED, 0))
    .setParallelism(1)
    .slotSharingGroup('sink');
});

export const endlessLoop = defineJob(import.meta.url, (env, { group }) => {
  const loop = env.fromElements('').iterate().name('growing');
  const doubled = loop.flatMap(() => ['a'.repeat(2000), 'b'.repeat(2000)]);
  loop.closeWith(doubled.slotSharingGroup(group));
});
