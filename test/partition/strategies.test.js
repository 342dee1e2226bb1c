import test from 'ava';
import { JobError, Partitioning } from 'millrace';
import { sorted, tempFolder, tinyRings, until } from '../support/index.js';
import { joined, keyed, laggard, slowable, SPLIT, WHOLE } from './strategies.jobs.js';

// Late records are part of what is compared.
process.removeAllListeners('warning');

async function outcome(params, options) {
  let lateRecords;
  const rows = await keyed.collect(params, { ...options, onProgress: (metrics) => ({ lateRecords } = metrics) });
  return { rows: sorted(rows), lateRecords };
}

async function sameAsPlain(t, strategies, params, options) {
  const plain = await outcome(params, { ...options, preAggregate: false });
  t.true(plain.rows.length > 0);
  for (const strategy of Object.keys(strategies)) {
    t.deepEqual(await outcome({ ...params, strategy }, options), plain, `${strategy} on ${params.operator}`);
  }
  return plain;
}

for (const [name, options] of [
  ['parallelism 2', { parallelism: 2 }],
  ['tiny rings', { parallelism: 3, ...tinyRings }],
]) {
  test.serial(`splitting keys gives the results and late records of plain keyBy: ${name}`, async (t) => {
    for (const operator of ['aggregate', 'sliding', 'reduce', 'maxBy']) {
      const { lateRecords } = await sameAsPlain(t, SPLIT, { operator }, options);
      if (operator !== 'sliding') t.true(lateRecords > 0);
    }
    await sameAsPlain(t, SPLIT, { operator: 'rolling' }, { ...options, mode: 'batch' });
  });

  test.serial(`whole keys keep their state and their windows: ${name}`, async (t) => {
    for (const operator of ['process', 'aggregate', 'noMerge']) await sameAsPlain(t, WHOLE, { operator }, options);
  });
}

test.serial('senders may be fewer or more than the workers', async (t) => {
  for (const senders of [1, 4]) {
    await sameAsPlain(t, { ...WHOLE, ...SPLIT }, { operator: 'aggregate', senders }, { parallelism: 3 });
  }
});

test.serial('two inputs with the same strategy meet', async (t) => {
  const plain = sorted(await joined.collect({}, { parallelism: 3 }));
  t.true(plain.length > 0);
  for (const strategy of ['ring', 'jump']) {
    t.deepEqual(sorted(await joined.collect({ strategy }, { parallelism: 3 })), plain);
  }
});

test.serial('state follows its keys from a savepoint to another parallelism', async (t) => {
  const options = { mode: 'batch', preAggregate: false };
  const plain = sorted(await slowable.collect({}, { ...options, parallelism: 2 }));
  for (const strategy of ['jump', 'range', 'wChoices']) {
    const restore = tempFolder();
    const running = slowable.start({ strategy, slow: true }, { ...options, parallelism: 2 });
    await until(() =>
      running.metrics().operators.some(({ name, recordsIn }) => name.startsWith('sum') && recordsIn > 50),
    );
    await running.savepoint(restore);
    await running.cancel();
    t.deepEqual(sorted(await slowable.collect({ strategy }, { ...options, parallelism: 3, restore })), plain, strategy);
  }
});

test('the plan shows the merge step', async (t) => {
  const { tasks, edges } = await keyed.plan({ strategy: 'wChoices', operator: 'aggregate' }, { parallelism: 2 });
  t.deepEqual(
    tasks.slice(1).map(({ operators }) => operators),
    [['window.aggregate (partial)'], ['window.aggregate']],
  );
  t.deepEqual(
    edges.map(({ partitioner }) => partitioner),
    ['custom', 'hash'],
  );
});

test('splitting keys is refused, with the reason, where results cannot merge', async (t) => {
  const reasons = {
    process: /not an aggregation that can merge/,
    rolling: /mode: 'batch'/,
    noMerge: /no merge function/,
    plainReduce: /associative/,
    apply: /only aggregates/,
  };
  for (const [operator, reason] of Object.entries(reasons)) {
    const { message } = await t.throwsAsync(keyed.plan({ strategy: 'twoChoices', operator }));
    t.regex(message, /'two-choices' splits keys/);
    t.regex(message, reason);
  }
  await t.throwsAsync(joined.plan({ strategy: 'wChoices' }), { message: /splits keys/ });
  await t.throwsAsync(joined.plan({ strategy: 'adaptive' }), { message: /ignores keys/ });
});

test.serial('a strategy that names no worker fails the job', async (t) => {
  await t.throwsAsync(keyed.run({ strategy: 'broken', operator: 'aggregate' }, { parallelism: 2 }), {
    instanceOf: JobError,
    message: /'broken' returned 2, but must return a whole number from 0 to 1/,
  });
});

test.serial('adaptive steers records away from a slow worker', async (t) => {
  const { operators } = await laggard.run(undefined, { parallelism: 2, ...tinyRings });
  const [slow, fast] = operators.find(({ name }) => name === 'sink').subtasks.map(({ recordsIn }) => recordsIn);
  t.is(slow + fast, 3000);
  t.true(slow < 1400, `the slow worker got ${slow}`);
});

test('bad arguments are refused', (t) => {
  t.throws(() => Partitioning.range([]), { message: /sample of the keys/ });
  t.throws(() => Partitioning.range([null]), { message: /cannot be null/ });
  t.throws(() => Partitioning.ring({ points: 0 }), { message: /at least 1/ });
  t.throws(() => Partitioning.ring({ point: 5 }), { message: /no option 'point'/ });
  t.true(Object.isFrozen(Partitioning));
});
