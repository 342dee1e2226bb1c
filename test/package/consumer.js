/** What a user would write in a folder where the package is installed. */
export const FILES = {
  'job.mjs': `
    import { defineJob } from 'millrace';
    const words = defineJob(import.meta.url, (env, { text }) =>
      env.fromElements(text).flatMap((line) => line.split(' ')).map((word) => [word, 1]).keyBy(0).sum(1));
    const counts = await words.collect({ text: 'to be or not to be' }, { parallelism: 2, mode: 'batch' });
    console.log(counts.sort().join(' '));`,
  'typed.mts': `
    import { defineJob, type JobResult } from 'millrace';
    const totals = defineJob(import.meta.url, (env, { count }: { count: number }) =>
      env.generate(count, (amount) => ({ shop: 'north', amount })).keyBy('shop').sum('amount'));
    export const rows: { shop: string; amount: number }[] = await totals.collect({ count: 3 });
    export const result: JobResult = await totals.run({ count: 3 }, { signal: AbortSignal.timeout(1000) });
    // @ts-expect-error -- would compile if the declarations had decayed to any
    await totals.collect({ count: 'three' });`,
};

export const OUTPUT = 'be,2 not,1 or,1 to,2\n';
