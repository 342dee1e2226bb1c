import test from 'ava';
import * as m from 'millrace';
import { harness } from './harness.js';

const listing = (windowed) =>
  windowed.apply((key, { start, end }, records, out) => out.collect([key, start, end, records.map(({ id }) => id)]));
const windowsOf = (assigner, configure = (windowed) => windowed) =>
  harness((stream) => listing(configure(stream.keyBy('key').window(assigner))));

/** Pushes a record at each of those times on the clock, with the time as its id. */
function pushAt(operator, ...times) {
  for (const time of times) {
    operator.setClock(time);
    operator.push({ key: 'a', id: time });
  }
}

test('a tumbling window fires when the clock reaches its end, stamped with its last millisecond', (t) => {
  const operator = windowsOf(m.TumblingProcessingTimeWindows.of(10, 3));
  pushAt(operator, 3, 12);
  t.deepEqual(operator.take(), []);
  pushAt(operator, 13);
  t.deepEqual(operator.take(), [[['a', 3, 13, [3, 12]], 12]]);
  operator.setClock(500);
  t.deepEqual(operator.take(), [[['a', 13, 23, [13]], 22]]);
  t.is(operator.state.wakeTime, Infinity);
});

test('sliding windows fire in order, also when the clock jumps past several', (t) => {
  const operator = windowsOf(m.SlidingProcessingTimeWindows.of(10, 5));
  pushAt(operator, 6, 11);
  operator.setClock(100);
  t.deepEqual(operator.takeValues(), [
    ['a', 0, 10, [6]],
    ['a', 5, 15, [6, 11]],
    ['a', 10, 20, [11]],
  ]);
});

test('a session lasts until the clock has run a gap without a record', (t) => {
  const operator = windowsOf(m.ProcessingTimeSessionWindows.withGap(10));
  pushAt(operator, 0, 9, 18);
  operator.setClock(27);
  t.deepEqual(operator.take(), []);
  pushAt(operator, 28);
  t.deepEqual(operator.takeValues(), [['a', 0, 28, [0, 9, 18]]]);
});

test('a dynamic session ends with the latest end that any record gave it', (t) => {
  const operator = windowsOf(m.ProcessingTimeSessionWindows.withDynamicGap(({ id }) => (id === 0 ? 50 : 2)));
  pushAt(operator, 0, 10);
  operator.setClock(49);
  t.deepEqual(operator.take(), []);
  operator.setClock(50);
  t.deepEqual(operator.takeValues(), [['a', 0, 50, [0, 10]]]);
});

test('processing-time windows ignore watermarks, timestamps and allowed lateness', (t) => {
  const operator = windowsOf(m.TumblingProcessingTimeWindows.of(10), (windowed) => windowed.allowedLateness(99));
  operator.watermark(5000);
  operator.push({ key: 'a', id: 1 }, -5000);
  operator.watermark(6000);
  t.deepEqual(operator.take(), []);
  operator.setClock(10);
  t.deepEqual(operator.takeValues(), [['a', 0, 10, [1]]]);
  t.deepEqual(operator.keysWithState(), []);
});

test('pending windows fire once at the end of input', (t) => {
  const operator = windowsOf(m.SlidingProcessingTimeWindows.of(10, 5));
  pushAt(operator, 7);
  operator.end();
  t.deepEqual(operator.takeValues(), [
    ['a', 0, 10, [7]],
    ['a', 5, 15, [7]],
  ]);
});

test("a user's trigger fires an event-time window early, by the clock", (t) => {
  const early = {
    onElement(_value, _timestamp, window, ctx) {
      ctx.registerEventTimeTimer(window.end - 1);
      ctx.registerProcessingTimeTimer(ctx.currentProcessingTime + 100);
    },
    onProcessingTime: () => m.TriggerResult.FIRE,
    onEventTime: () => m.TriggerResult.FIRE,
  };
  const operator = windowsOf(m.TumblingEventTimeWindows.of(10), (windowed) => windowed.trigger(early));
  operator.push({ key: 'a', id: 1 }, 1);
  operator.setClock(101);
  operator.push({ key: 'a', id: 2 }, 2);
  operator.watermark(9);
  // The second timer ended with the window.
  operator.setClock(1000);
  t.deepEqual(operator.takeValues(), [
    ['a', 0, 10, [1]],
    ['a', 0, 10, [1, 2]],
  ]);
});

function timers() {
  return harness((stream) =>
    stream.keyBy('key').process({
      processElement({ set = [], unset = [] }, ctx) {
        for (const time of set) ctx.registerProcessingTimeTimer(time);
        for (const time of unset) ctx.deleteProcessingTimeTimer(time);
      },
      onTimer(time, ctx, out) {
        out.collect([ctx.key, time, ctx.timeDomain, ctx.timestamp]);
        if (time === 99) ctx.registerProcessingTimeTimer(150);
      },
    }),
  );
}

test('processing-time timers fire just after their time, once for a key and time, in order, with no timestamp', (t) => {
  const operator = timers();
  operator.push({ key: 'a', set: [30, 10, 10, 20], unset: [20, 77] }, 5);
  operator.push({ key: 'b', set: [20] }, 5);
  operator.setClock(10);
  t.deepEqual(operator.take(), []);
  operator.setClock(11);
  t.deepEqual(operator.take(), [[['a', 10, 'processing', undefined], NaN]]);
  operator.setClock(31);
  t.deepEqual(operator.takeValues(), [
    ['b', 20, 'processing', undefined],
    ['a', 30, 'processing', undefined],
  ]);
});

test('a processing-time timer can set the next, and those pending at the end of input never fire', (t) => {
  const operator = timers();
  operator.push({ key: 'a', set: [99, 900] });
  operator.setClock(100);
  operator.setClock(151);
  operator.end();
  t.deepEqual(
    operator.takeValues().map(([, time]) => time),
    [99, 150],
  );
});
