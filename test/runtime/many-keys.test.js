import test from 'ava';
import { range } from '../support/index.js';
import { counted, keyStreams, timeOf, windowed } from './many-keys.jobs.js';

const records = 120_000;

for (const [name, keyOf] of Object.entries(keyStreams)) {
  for (const options of [{ parallelism: 1 }, { parallelism: 3, ringBytes: 4096, batchSize: 100 }]) {
    test.serial(`${name} each find their own state, at parallelism ${options.parallelism}`, async (t) => {
      const rows = (await counted.collect({ name, records }, options)).map((row) => /^(\d+) (.*) (\d+)$/.exec(row));
      const counts = new Map();
      const wrong = rows.filter(([, index, key, count]) => {
        counts.set(key, (counts.get(key) ?? 0) + 1);
        return key !== JSON.stringify(keyOf(Number(index))) || Number(count) !== counts.get(key);
      });
      t.deepEqual(wrong.slice(0, 3), []);
      t.is(new Set(rows.map(([, index]) => index)).size, records);
      t.is(rows.length, records);
    });
  }
}

test.serial('records that queue for their lookups keep their place among the watermarks', async (t) => {
  let watermark = -Infinity;
  const onTime = range(records).filter((index) => {
    const isOnTime = Math.floor(timeOf(index) / 2000) * 2000 + 1999 > watermark;
    watermark = Math.max(watermark, timeOf(index) - 1);
    return isOnTime;
  });
  t.true(onTime.length < records);
  const kept = await windowed.collect({ records }, { parallelism: 3 });
  t.is(String(kept.sort((a, b) => a - b)), String(onTime));
});
