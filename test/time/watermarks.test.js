import { setTimeout } from 'node:timers/promises';
import test from 'ava';
import { feed, Time } from 'millrace';
import { captureWarnings, controlledInput, range, sorted, take, tinyRings, until } from '../support/index.js';
import { fails, gives } from '../operators/gives.js';
import * as jobs from './watermarks.jobs.js';

const two = { parallelism: 2 };

/** Starts the job with an open input for each of those params. It is cancelled when the test ends. */
function startWith(t, job, names, params, options = two) {
  const inputs = Object.fromEntries(names.map((name) => [name, controlledInput()]));
  const feeds = Object.fromEntries(names.map((name) => [name, feed(inputs[name])]));
  const running = job.start({ ...params, ...feeds }, options);
  t.teardown(() => running.cancel());
  return { running, ...inputs };
}

const operatorOf = (running, name) => running.metrics().operators.find((operator) => operator.name === name);

test.serial('a watermark follows every record, also through a rebalance', gives, jobs.clocks, {}, [
  [5, -Infinity],
  [9, 2],
  [7, 6],
  [20, 6],
]);

test.serial(
  'in batch mode there is no watermark before the end',
  gives,
  jobs.clocks,
  {},
  [5, 9, 7, 20].map((time) => [time, -Infinity]),
  { mode: 'batch' },
);

test.serial(
  'a timestamp may be a Date, a bigint or a fraction',
  gives,
  jobs.timed,
  { times: [-0.5, new Date(15), 25n] },
  { starts: [-10, 10, 20], late: [] },
);

for (const [time, message] of [
  [NaN, /has NaN/],
  [undefined, /has undefined/],
  ['15', /has '15'.*Number\(\) or Date.parse/],
  [Infinity, /has Infinity/],
  [new Date(NaN), /has Invalid Date/],
]) {
  test.serial(`the timestamp ${time} is refused`, fails, jobs.timed, { times: [time] }, 'assignTimestamps', message);
}

test.serial(
  'a window needs timestamps',
  fails,
  jobs.timed,
  { times: [1], assign: false },
  'windowAll.apply',
  /\{ time: 1 \} has no timestamp. Call assignTimestamps/,
);
test.serial('an interval join needs timestamps', fails, jobs.joinedWithoutTime, {}, 'intervalJoin', /has no timestamp/);
test.serial(
  "a count window's results have no time",
  fails,
  jobs.afterCountWindow,
  {},
  'windowAll.apply',
  /comes from a count or global window/,
);

test.serial('timestamps that look like seconds get a hint', async (t) => {
  const codesFor = async (time) =>
    (await captureWarnings(() => jobs.timed.run({ times: [time] }, two))).warnings.map(({ code }) => code);
  t.deepEqual(await codesFor(1_700_000_000), ['MILLRACE_SECONDS']);
  t.deepEqual(await codesFor(1_700_000_000_000), []);
});

const leaping = [0, Time.days(2), 1000, 2000];

test.serial(
  'late records are counted, with one warning that shows the record which pushed the watermark',
  async (t) => {
    const { value, warnings } = await captureWarnings(() => jobs.timed.run({ times: leaping }, two));
    t.is(value.lateRecords, 2);
    t.is(value.operators.find(({ name }) => name === 'windowAll.apply').lateRecords, 2);
    t.deepEqual(
      warnings.map(({ code }) => code),
      ['MILLRACE_LATE_RECORDS'],
    );
    t.regex(warnings[0].message, /'windowAll.apply'.*timestamp 1000.*\{ time: 172800000 \}/);
  },
);

test.serial('there is no warning when a side output takes them, nor in batch mode', async (t) => {
  const { warnings } = await captureWarnings(async () => {
    t.deepEqual((await jobs.timed.collect({ times: leaping, sideOutput: true }, two)).late, [
      { time: 1000 },
      { time: 2000 },
    ]);
    t.is((await jobs.timed.run({ times: leaping }, { ...two, mode: 'batch' })).lateRecords, 0);
  });
  t.deepEqual(warnings, []);
});

test.serial('a side output that nobody reads does not silence the warning', async (t) => {
  const { warnings } = await captureWarnings(() => jobs.timed.run({ times: leaping, sideOutput: true }, two));
  t.is(warnings.length, 1);
});

test.serial('an overdue timer waits for the next watermark, unless a timer set it', async (t) => {
  t.deepEqual(await jobs.timers.collect({}, two), [
    'record 10',
    'record 20',
    'timer 1 under 19',
    'timer 0 under 19',
    'record 30',
    'timer Infinity under Infinity',
  ]);
});

test.serial('source subtasks with nothing to read do not hold the watermark back', async (t) => {
  const { running, times } = startWith(t, jobs.surplusReaders, ['times'], {}, { parallelism: 4 });
  times.push(1, 11);
  t.deepEqual(await take(running, 1), [[1]]);
});

test.serial('a quiet input holds the watermark back', async (t) => {
  const { running, a, b } = startWith(t, jobs.twoFeeds, ['a', 'b']);
  a.push(1, 25);
  await until(() => operatorOf(running, 'windowAll.apply')?.recordsIn === 2);
  await setTimeout(50);
  b.push(2, 10);
  t.deepEqual(await take(running, 1), [[1, 2]]);
});

test.serial('an idle input does not, and its records count again when it resumes', async (t) => {
  const { running, a, b } = startWith(t, jobs.twoFeeds, ['a', 'b'], { idleAfter: 20 });
  a.push(1, 25);
  t.deepEqual(await take(running, 1), [[1]]);
  b.push(26);
  [a, b].forEach((input) => input.end());
  t.deepEqual(await take(running, 1), [[25, 26]]);
});

test.serial('when one input ends while the other is idle, time does not jump to the end', async (t) => {
  const { running, a, b } = startWith(t, jobs.twoFeeds, ['a', 'b'], { idleAfter: 20 });
  a.push(1, 25);
  t.deepEqual(await take(running, 1), [[1]]);
  a.end();
  await setTimeout(100);
  b.push(26, 31);
  b.end();
  t.deepEqual(await take(running, 2), [[25, 26], [31]]);
  t.is((await running.result).lateRecords, 0);
});

test.serial('subtasks that never get a record go idle, also behind pre-aggregation', async (t) => {
  const { running, times } = startWith(t, jobs.idleSubtasks, ['times'], {}, { parallelism: 3 });
  times.push(1, 2, 11);
  t.deepEqual(await take(running, 1), [2]);
  await setTimeout(60);
  times.push(12, 21);
  t.deepEqual(await take(running, 1), [2]);
});

for (const blocking of [false, true]) {
  test.serial(
    `a sink that ${blocking ? 'blocks its thread' : 'waits'} for longer than the idle timeout makes nothing late`,
    async (t) => {
      for (const slotSharing of [true, false]) {
        t.deepEqual(
          await jobs.stalledSink.collect({ blocking }, { ...two, ...tinyRings, slotSharing }),
          range(300).map(() => 20),
        );
      }
    },
  );
}

test.serial('withWallClockAfter closes the last window of a quiet input, and later records still count', async (t) => {
  const { running, times } = startWith(t, jobs.followingClock, ['times']);
  times.push([1, 2]);
  t.deepEqual(await take(running, 1), [[1, 2]]);
  times.push([Time.days(1)]);
  t.deepEqual(await take(running, 1), [[Time.days(1)]]);
});

test.serial('processing-time windows and timers fire while the input is open and quiet', async (t) => {
  const { running, values } = startWith(t, jobs.byTheClock, ['values']);
  values.push(1);
  t.deepEqual(sorted(await take(running, 3)), ['session', 'timer', 'tumbling']);
});

/** How many records the fast source has read, once it has passed `least` and come to a stop. */
async function pausedAt(running, least) {
  const read = () => operatorOf(running, 'fast')?.recordsOut;
  return until(async () => {
    const before = read();
    await setTimeout(60);
    return before >= least && read() === before && before;
  });
}

test.serial('withWatermarkAlignment pauses a source at the drift, until the other catches up or ends', async (t) => {
  const { running, slow } = startWith(t, jobs.racing, ['slow'], { maxDrift: 1000 });
  // It looks up once a batch.
  const slack = 2048;
  for (const time of [0, 50_000]) {
    slow.push(time);
    const read = await pausedAt(running, time + 1000);
    t.true(read <= time + 1000 + slack, `${read} read with the other at ${time}`);
  }
  slow.end();
  await until(() => operatorOf(running, 'fast').recordsOut > 100_000);
});

/** Races a source that creeps. If the machine lets that one stall, the other is rightly let go, so it starts again. */
async function raceWithoutStall(t) {
  const { running, slow } = startWith(t, jobs.racing, ['slow']);
  let [time, watermark, movedAt, stalled] = [0, -Infinity, performance.now(), false];
  const look = () => {
    stalled ||= performance.now() - movedAt > 800;
    const latest = running.metrics().watermark;
    if (latest > watermark) [watermark, movedAt] = [latest, performance.now()];
  };
  const creeping = setInterval(() => (look(), slow.push(time++)), 5);
  t.teardown(() => clearInterval(creeping));
  const read = await pausedAt(running, 16_384);
  look();
  if (!stalled) return { running, read, creeping };
  clearInterval(creeping);
  await running.cancel();
  return raceWithoutStall(t);
}

test.serial('by default a source is held back for a slower one, but not for one that has stalled', async (t) => {
  const { running, read, creeping } = await raceWithoutStall(t);
  t.true(read < 45_000, `${read} read`);
  clearInterval(creeping);
  await until(() => operatorOf(running, 'fast').recordsOut > 200_000);
});
