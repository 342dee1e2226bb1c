import test from 'ava';
import { feed } from 'millrace';
import { controlledInput, range, sorted, take } from '../support/index.js';
import { gives } from './gives.js';
import * as jobs from './loops.jobs.js';

const upTo = (last) => range(last).map((index) => index + 1);
const roundUp = (n, multiple) => Math.ceil(n / multiple) * multiple;

for (const feedbackParallelism of [1, 4]) {
  const passes = upTo(50).flatMap((start) => range(start).map((left) => [start, left]));
  test.serial(
    `closeWith takes feedback at parallelism ${feedbackParallelism}`,
    gives,
    jobs.countDown,
    { feedbackParallelism },
    passes,
  );
}

const leaves = ['a', 'b'].flatMap((root) => range(1024).map((path) => root + path.toString(2).padStart(10, '0')));
test.serial('a loop that doubles ten deep ends with every record', gives, jobs.doubling, {}, leaves);

const collatz = (n) => (n === 1 ? 0 : 1 + collatz(n % 2 === 0 ? n / 2 : 3 * n + 1));
test.serial(
  'a loop may be closed twice',
  gives,
  jobs.twoFeedbacks,
  {},
  upTo(30).map((n) => [n, collatz(n)]),
);

test.serial(
  'loops in a row',
  gives,
  jobs.inARow,
  {},
  upTo(40).map((n) => [3, 5, 7].reduce(roundUp, n)),
);

const grown = (n) => (roundUp(n, 5) < 100 ? grown(2 * roundUp(n, 5) + 1) : roundUp(n, 5));
test.serial('a loop within a loop', gives, jobs.nested, {}, upTo(40).map(grown));

function distances(nodes) {
  const found = new Map([[0, 0]]);
  for (const [node, distance] of found) {
    for (const to of [2 * node + 1, node + 7]) if (!found.has(to % nodes)) found.set(to % nodes, distance + 1);
  }
  return [...found];
}
test.serial('keyed state in a loop finds shortest paths', gives, jobs.shortestPaths, { nodes: 101 }, distances(101));

for (const ordered of [true, false]) {
  test.serial(
    `a loop waits for ${ordered ? 'ordered' : 'unordered'} calls`,
    gives,
    jobs.slowCalls,
    { ordered },
    [32, 32, 24, 32],
  );
}

for (const kind of ['event', 'session', 'processing']) {
  test.serial(`a window (${kind}) after a loop sees every pass`, gives, jobs.windowAfter, { kind }, [210]);
  test.serial(`a window (${kind}) in a loop feeds back at the end of input`, gives, jobs.windowInside, { kind }, [
    [0, 110],
    [1, 100],
  ]);
}

for (const waitFor of ['window', 'timer']) {
  const expected = upTo(3).map((key) => ({ key, pass: key + 1 }));
  test.serial(
    `a loop goes on while a ${waitFor} feeds back after the end of input`,
    gives,
    jobs.waitingPasses,
    { waitFor },
    expected,
  );
}

test.serial('a loop that runs empty stays open as long as its input', async (t) => {
  const numbers = controlledInput();
  const running = jobs.open.start({ numbers: feed(numbers) }, { parallelism: 2 });
  numbers.push(1, 15);
  t.deepEqual(sorted(await take(running, 2)), [10, 20]);
  numbers.push(21);
  numbers.end();
  t.deepEqual(await take(running, 1), [30]);
  t.false((await running.result).cancelled);
});

test.serial('an endless loop can be cancelled', async (t) => {
  const running = jobs.endless.start({}, { parallelism: 2 });
  t.deepEqual(await take(running, 3), [0, 1, 2]);
  await running.cancel();
  t.true((await running.result).cancelled);
});

test.serial('a failure in a loop stops the job', async (t) => {
  t.is((await t.throwsAsync(jobs.failing.run({}, { parallelism: 2 }))).operator, 'step');
});
