import test from 'ava';
import { defineJob, feed } from 'millrace';

const same = (value) => value;
/** Planning never leaves this thread, so these jobs need no module of their own. */
const plan = (build, options, params) => defineJob(import.meta.url, build).plan(params, { parallelism: 2, ...options });
const chainsOf = async (build) => (await plan(build)).tasks.map(({ operators }) => operators.join(' '));
const slotsOf = async (build, options) =>
  (await plan(build, options)).tasks.map(({ slotSharingGroup, slots }) => `${slotSharingGroup} ${slots}`);
const source = (env) => env.fromSequence(1, 9).name('a');

test('a plan is plain JSON, without the operators that the engine adds', async (t) => {
  const planned = await plan((env) => env.fromElements(1).map(same).keyBy(same).sum().print(), { mode: 'batch' });
  const task = (id, operators, slots) => ({
    id,
    operators,
    parallelism: slots.length,
    slotSharingGroup: 'default',
    slots,
  });
  t.deepEqual(JSON.parse(JSON.stringify(planned)), planned);
  t.deepEqual(planned.tasks, [
    task(0, ['fromElements'], [0]),
    task(1, ['map'], [0, 1]),
    task(2, ['sum', 'print'], [0, 1]),
  ]);
  t.deepEqual(planned.edges, [
    { from: 0, to: 1, partitioner: 'rebalance', targets: [[0, 1]] },
    { from: 1, to: 2, partitioner: 'hash', targets: Array(2).fill([0, 1]) },
  ]);
});

test('chains break where they are told to', async (t) => {
  const withMiddle = (set) => chainsOf((env) => set(source(env).map(same).name('b'), env).map(same).name('c'));
  t.deepEqual(await withMiddle(same), ['a b c']);
  t.deepEqual(await withMiddle((b) => b.startNewChain()), ['a', 'b c']);
  t.deepEqual(await withMiddle((b) => b.disableChaining()), ['a', 'b', 'c']);
  t.deepEqual(await withMiddle((b, env) => env.disableOperatorChaining() && b), ['a', 'b', 'c']);
  t.deepEqual(await withMiddle((b) => b.setParallelism(3)), ['a', 'b', 'c']);
  t.deepEqual(await withMiddle((b) => b.slotSharingGroup('own')), ['a', 'b c']);
  t.deepEqual(await withMiddle((b) => b.forward()), ['a b c']);
  t.deepEqual(await withMiddle((b) => b.rescale()), ['a b', 'c']);
  t.deepEqual(await withMiddle((b) => b.union(b)), ['a b', 'c']);
});

test("an operator's parallelism outranks the environment's, which outranks the option", async (t) => {
  const { tasks } = await plan((env) => source(env.setParallelism(3)).map(same).setParallelism(4));
  t.like(tasks, [{ parallelism: 3 }, { parallelism: 4 }]);
});

test('a slot sharing group is inherited only where all inputs agree', async (t) => {
  const build = (env) => {
    const heavy = source(env).slotSharingGroup('heavy').rebalance().map(same).setParallelism(3);
    return heavy.union(source(env).slotSharingGroup('light')).map(same);
  };
  t.deepEqual(await slotsOf(build), ['heavy 0,1', 'heavy 0,1,2', 'light 3,4', 'default 5,6']);
});

test('without slot sharing each subtask has a slot of its own', async (t) => {
  const build = (env) => source(env).rebalance().map(same);
  t.deepEqual(await slotsOf(build), ['default 0,1', 'default 0,1']);
  t.deepEqual(await slotsOf(build, { slotSharing: false }), ['default 0,1', 'default 2,3']);
});

test('planning reads no feed, and gives it no slot', async (t) => {
  const unread = feed({ [Symbol.iterator]: () => t.fail() });
  const { tasks } = await plan((env, { events }) => env.fromFeed(events).map(same), {}, { events: unread });
  t.like(tasks[0], { operators: ['fromFeed'], parallelism: 1 });
  t.deepEqual(tasks[0].slots, []);
});

const MISTAKES = [
  [() => {}, /no source/],
  [async (env) => source(env), /cannot be async/],
  [(env) => [source(env)], /returns must be a stream, but is a Array/],
  [(env) => ({ rows: source(env), total: 1 }), /output 'total' must be a stream/],
  [(env) => source(env).keyBy(same).countWindow(2), /Finish it with a function/],
  [(env) => env.fromElements(1).setParallelism(2), /always has parallelism 1/],
  [(env) => source(env).setParallelism(0), /whole number of at least 1/],
  [(env) => source(env).uid('x').map(same).uid('x'), /uid 'x' already belongs to 'a'/],
  [(env) => source(env.setParallelism(300)).map(same).slotSharingGroup('more'), /needs 600 threads/],
  [(env) => env.fromFeed([1]), /wrapped in feed/],
];

for (const [build, message] of MISTAKES) {
  test(`a mistake in build is refused: ${message.source}`, (t) => t.throwsAsync(plan(build), { message }));
}
