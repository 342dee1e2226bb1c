import test from 'ava';
import { runScript } from '../launch/scripts.js';
import { outputOf } from '../support/index.js';

test('a key that was cut from a long string does not keep that string alive', async (t) => {
  const source = `
    const job = defineJob(import.meta.url, (env) =>
      env
        .generate(100, (index) => Buffer.alloc(1e6, index + ' ').toString().slice(0, 40))
        .keyBy((key) => key)
        .fold(0, (count) => count + 1)
        .addSink({ write() {}, flush: () => (gc(), console.log(process.memoryUsage().heapUsed / 1e6)) }));
    await job.run({}, { parallelism: 1 });`;
  t.true(Number(await outputOf(runScript(source, { flags: ['--expose-gc'] }))) < 50);
});
