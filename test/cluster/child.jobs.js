import { existsSync } from 'node:fs';
import * as millrace from 'millrace';

const never = new Int32Array(new SharedArrayBuffer(4));
const pause = (milliseconds) => void Atomics.wait(never, 0, 0, milliseconds);

/** Sensitive to the order of the numbers. */
export const mix = (digest, number) => (digest * 31 + number) % 1_000_003;

/** `m` is a copy of the library. */
export function defineJobs(m) {
  const job = (build) => m.defineJob(import.meta.url, build);
  return {
    /** Goes ever more slowly from `slowFrom` on, and so never ends, for as long as the file `brake` exists. */
    digests: job((env, { count, keys, folder, brake, slowFrom = 0, strategy = 'hash' }) => {
      env
        .generate(count, (number) => {
          if (number >= slowFrom && number % 16 === 0 && existsSync(brake))
            pause(((10 * (number - slowFrom)) / count) ** 3);
          return number;
        })
        .keyBy((number) => number % keys, { strategy: m.Partitioning[strategy]() })
        .fold({ digest: 0 }, ({ digest }, number) => ({ number, digest: mix(digest, number), note: `after ${number}` }))
        .map(({ number, digest }) => [number, digest])
        .writeJsonLines(folder);
    }),

    burst: job((env, { count }) =>
      env
        .fromElements(count)
        .flatMap((total, out) => {
          for (let number = 0; number < total; number++) out.collect(number);
        })
        .setParallelism(1)
        .keyBy((number) => number % 2)
        .reduce((sum, number) => sum + number),
    ),

    /** The fast source's records say how far the slow one's had come when they arrived. */
    aligned: job((env, { count, drift }) => {
      const strategy = m.WatermarkStrategy.forMonotonousTimestamps()
        .withTimestampAssigner((time) => time)
        .withWatermarkAlignment('all', drift);
      const times = (timeAt) => env.generate(count, timeAt).assignTimestampsAndWatermarks(strategy);
      const slow = times((time) => (time % 100 === 0 && pause(1), time));
      let [slowTime, lead] = [0, 0];
      return times((time) => time)
        .connect(slow)
        .flatMap(
          (time, out) => void (time - slowTime > lead && out.collect((lead = time - slowTime))),
          (time) => void (slowTime = time),
        )
        .startNewChain();
    }),

    /** Its first split never ends, while nothing keeps the other subtask from running through the later ones. */
    stuck: job((env) =>
      env
        .generate(Infinity, (number) => number)
        .mapAsync((number) => (number === 0 ? new Promise(() => undefined) : number))
        .keyBy(() => 1)
        .filter(() => false),
    ),

    /** Its state holds a function. */
    unsavable: job((env, { brake }) =>
      env
        .generate(100_000, (number) => (existsSync(brake) && pause(1), number))
        .keyBy(() => 1)
        .process({
          processElement(number, ctx, out) {
            ctx.valueState('last').update(() => number);
            if (number === 99_999) out.collect(number);
          },
        }),
    ),

    failing: job((env) =>
      env
        .fromElements(1)
        .map(() => {
          throw Object.assign(new RangeError('planned'), { code: 'PLANNED' });
        })
        .name('check'),
    ),

    large: job((env) => env.generate(Infinity, (number) => `${number}`.padEnd(10_000, '.'))),

    missing: job((env, { path }) => void env.readJsonLines(path).print()),
  };
}

export const jobs = defineJobs(millrace);
