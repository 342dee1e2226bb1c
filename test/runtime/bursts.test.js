// What one watermark, tick or record fires must wait for room downstream, and come out as if it had not.
import { setTimeout } from 'node:timers/promises';
import test from 'ava';
import { releasing, sharedCounters, sorted, tempFolder, until } from '../support/index.js';
import { burst, BURSTS, FIRED, RELEASED, restless } from './bursts.jobs.js';

const COUNT = 10_000;
const FEW = 500;

const optionsFor = (kind) => ({ parallelism: 1, mode: kind.includes('batch mode') ? 'batch' : 'streaming' });
const undisturbed = (kind) => burst.collect({ kind, count: COUNT, counters: sharedCounters(2) }, optionsFor(kind));
/** Watermarks that two inputs or the clock have a part in depend on timing. */
const isTimed = (kind) => /join|processing/.test(kind);
const comparable = (kind, rows) => (isTimed(kind) ? sorted(rows.map((row) => row.slice(0, 2))) : rows);

async function stalledAfter(counters) {
  await until(() => counters[FIRED]);
  await setTimeout(30);
  return counters[FIRED];
}

const { release, countersFor } = releasing(RELEASED);

for (const kind of Object.keys(BURSTS)) {
  test.serial(`${kind}: firing waits for a full operator, then gives the same rows in the same order`, async (t) => {
    const counters = countersFor(t);
    const rows = burst.collect({ kind, count: COUNT, counters, obstacle: 'mapAsync' }, optionsFor(kind));
    t.true((await stalledAfter(counters)) < FEW);
    release(counters);
    const [actual, expected] = [await rows, await undisturbed(kind)];
    t.true(expected.length >= COUNT);
    t.is(JSON.stringify(comparable(kind, actual)), JSON.stringify(comparable(kind, expected)));
  });
}

for (const kind of ['tumbling windows', 'sessions', 'event-time timers', 'a window join', 'an interval join']) {
  test.serial(`${kind}: a stop in mid-burst before an async sink loses and doubles nothing`, async (t) => {
    const [counters, into, folder] = [countersFor(t), sharedCounters(1), tempFolder()];
    const params = { kind, count: COUNT, counters, into, obstacle: 'sink' };
    const running = burst.start(params, { parallelism: 1 });
    t.true((await stalledAfter(counters)) < FEW);
    const stopped = running.stop(folder);
    await setTimeout(20);
    release(counters);
    await stopped;
    await burst.run(params, { parallelism: 2, restore: folder });
    t.is(into[0], COUNT);
  });
}

test.serial('timers that are always due before a slow sink do not starve the input', async (t) => {
  const counters = sharedCounters(1);
  await restless.run({ count: 2000, counters }, { parallelism: 1, batchSize: 64 });
  t.is(counters[FIRED], 2000);
});
