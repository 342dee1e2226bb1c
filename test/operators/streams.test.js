import test from 'ava';
import { range } from '../support/index.js';
import { fails, gives } from './gives.js';
import * as jobs from './streams.jobs.js';

test.serial(
  'flatMap takes a collector or any iterable',
  gives,
  jobs.flatMaps,
  {},
  { collected: [-1, -2], set: [0, 1, 1, 2, 1], generated: [4500] },
);

test.serial(
  'a field may be a path, an index or a name with a dot',
  gives,
  jobs.fields,
  {},
  {
    projected: [
      [1, 'Oslo', 1],
      [2, 'Oslo', 2],
    ],
    summed: [[[2n, 'NOK']], [[5n, 'NOK']]],
  },
);

test.serial('fold starts each key from its own copy of the initial value', gives, jobs.rollingFold, {}, [
  ['a1'],
  ['b1'],
  ['a1', 'a2'],
]);

for (const [kind, values, min, max] of [
  ['numbers as Java does', [0, NaN, -0, Infinity], -0, NaN],
  ['strings', ['b', 'a', 'c'], 'a', 'c'],
  ['dates', [new Date(5), new Date(1), new Date(9)], new Date(1), new Date(9)],
]) {
  test.serial(
    `min and max compare ${kind}`,
    gives,
    jobs.extremes,
    { values },
    { min: [min], max: [max] },
    { mode: 'batch' },
  );
}

test.serial(
  'select gives a record once, however many of its names it has',
  gives,
  jobs.selections,
  {},
  {
    two: [2, 4, 6],
    either: [2, 3, 4, 6],
    union: [2, 4, 6, 3, 6],
    unknown: [],
    unselected: [1, 2, 3, 4, 5, 6],
    again: [4, 6],
  },
);

test.serial(
  'side outputs go by name, and carry timestamps and watermarks',
  gives,
  jobs.sideOutputs,
  {},
  { main: [2, 4, 6], byName: [1, 3, 5], windowed: [4, 5], ofWindow: [3] },
);

test.serial(
  'connected streams have a function each',
  gives,
  jobs.connected,
  {},
  {
    mapped: [-1, -2, 3],
    flat: [1, 2, 'a', 'b'],
    processed: [
      ['first', 1],
      ['first', 2],
      ['second', 'a b'],
    ],
  },
);

test.serial(
  'keyed connected streams share state and timers',
  gives,
  jobs.unpaid,
  {},
  [0, 50, 100, 150].map((id) => [id, id + 5, id + 5, 'event']),
);

test.serial(
  'each subtask has its own replica of broadcast state',
  gives,
  jobs.replicas,
  {},
  range(12).map(() => [
    ['EUR', { rate: 20 }],
    ['USD', { rate: 30 }],
  ]),
);

test.serial(
  'the broadcast side can visit the state of every key',
  gives,
  jobs.converted,
  {},
  range(100).map((index) => (index + 1) * (index % 2 === 0 ? 3 : 2)),
);

test.serial(
  'broadcast state needs no key',
  gives,
  jobs.unkeyedBroadcast,
  {},
  [0, 1].flatMap((subtask) => [
    [subtask, ['EUR']],
    [subtask, ['EUR', 'USD']],
  ]),
);

test.serial('transform sees watermarks and the end of input, and sets timestamps', gives, jobs.sorting, {}, [
  [1, 2, 3, 7, 9],
  [12, 14],
  ['end'],
]);

test.serial('a keyed transform has state and timers', gives, jobs.keyedTransform, {}, [
  ['a', 2],
  ['b', 1],
]);

const distinctKeys = [
  false,
  '',
  NaN,
  '__proto__',
  1,
  '1',
  1n,
  true,
  'true',
  new Date(1),
  [1],
  ['a,b', 'c'],
  ['a', 'b,c'],
  [[1]],
  { 0: 1 },
  '\0[n1;]',
];
const counts = [...distinctKeys.map((key) => [key, 2]), [0, 2], [{ a: 1, b: 2 }, 2]];
test.serial(
  'keys compare by value in every kind of state',
  gives,
  jobs.countsByKey,
  { keys: [...distinctKeys, ...structuredClone(distinctKeys), -0, 0, { a: 1, b: 2 }, { b: 2, a: 1 }] },
  { sliced: counts, session: counts, general: counts, process: counts },
);

test.serial('a key that is not a value is refused by name', async (t) => {
  for (const [key, message] of [
    [null, /cannot be null/],
    [[undefined], /cannot contain undefined/],
    [new Map(), /a Map/],
    [new Uint8Array(1), /a Uint8Array/],
  ]) {
    await t.throwsAsync(jobs.countsByKey.run({ keys: [key] }, { parallelism: 1 }), { message });
  }
});

test.serial('pre-aggregation is right with more keys than a sender holds', async (t) => {
  const keys = 270_000;
  t.deepEqual(await jobs.manyKeys.collect({ keys }, { parallelism: 2, mode: 'batch' }), {
    rolling: [[2, keys]],
    windows: [[2, keys]],
  });
});

test.serial('an accumulator that cannot cross threads is kept whole', gives, jobs.opaqueAccumulator, {}, [10, 20, 10]);

test.serial('a key function is called once, so a random key still has one owner', async (t) => {
  const owners = await jobs.randomKeys.collect({}, { parallelism: 3 });
  t.is(owners.length, 500);
  t.is(new Set(owners.map(String)).size, 5);
});

const [two, four] = [
  [1, 1],
  [1, 1, 1, 1],
];
test.serial(
  'a function may change what it is given',
  gives,
  jobs.sharing,
  {},
  { fanOut: four, selfUnion: four, split: four, side: four, broadcast: four, reduce: two, state: two, key: two },
);

for (const chained of [true, false]) {
  test.serial(
    `with copyRecords a function may reuse what it emits, ${chained ? 'chained' : 'not chained'}`,
    gives,
    jobs.reusing,
    { chained },
    range(5).map((index) => ({ n: index + 1 })),
    { copyRecords: true },
  );
}

for (const [name, message] of Object.entries({
  asyncMap: /mapAsync/,
  asyncFilter: /mapAsync/,
  asyncFlatMap: /mapAsync/,
  asyncProcess: /mapAsync/,
  asyncApply: /mapAsync/,
  asyncWindowFunction: /mapAsync/,
  asyncGetResult: /mapAsync/,
  flatMapString: /wrap it in an array/,
  splitNumber: /must return a name or an array of names/,
  sumMissing: /'amount' is missing from the record \{ key: 1 \}/,
  sumNull: /'amount' is null in the record \{ key: 1, amount: null \}/,
  sumString: /'amount' is '2' in the record/,
  sumMixed: /all numbers or all bigints/,
  windowSumString: /'amount' is '2' in the record/,
  foldReturnsNothing: /must return the accumulator/,
  stateWithoutKey: /Call keyBy/,
  timerWithoutKey: /Call keyBy/,
  timerWithoutTime: /A timer needs a time in milliseconds, but got NaN/,
  endlessTimers: /only while ctx.currentWatermark !== Infinity/,
  broadcastWrite: /only in processBroadcastElement/,
  broadcastUnknown: /no broadcast state 'other'/,
  failingClose: /not closed/,
})) {
  test.serial(`the mistake ${name} is explained`, fails, jobs.mistaken, name, name, message);
}
