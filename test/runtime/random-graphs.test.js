import { deepStrictEqual } from 'node:assert';
import test from 'ava';
import fc from 'fast-check';
import { feed } from 'millrace';
import { range } from '../support/index.js';
import { graph, OPERATORS, PARTITIONERS } from './random-graphs.jobs.js';

/** Raise these to search further. */
const { SEED = 3, RUNS = 40 } = process.env;
const FED = range(50);
const MOST_RECORDS = 6000;

const placement = {
  parallelism: fc.integer({ min: 1, max: 3 }),
  group: fc.constantFrom(undefined, undefined, undefined, 'other'),
  chaining: fc.constantFrom(undefined, undefined, undefined, 'startNewChain', 'disableChaining'),
};
const source = fc.record({
  ...placement,
  count: fc.nat(150),
  fed: fc.constantFrom(false, false, true),
  inputs: fc.constant([]),
});
const input = fc.record({ back: fc.nat(3), partitioner: fc.constantFrom('none', ...Object.keys(PARTITIONERS)) });
const step = fc.record({
  ...placement,
  operator: fc.constantFrom('collect', ...Object.keys(OPERATORS)),
  inputs: fc.array(input, { minLength: 1, maxLength: 2 }),
});

const graphs = fc
  .tuple(fc.array(source, { minLength: 1, maxLength: 2 }), fc.array(step, { minLength: 2, maxLength: 6 }))
  .map((parts) =>
    parts.flat().map((node, id) => ({
      ...node,
      inputs: node.inputs.map(({ back, partitioner }) => ({
        from: Math.max(0, id - 1 - back),
        partitioner: OPERATORS[node.operator].keyed ? 'none' : partitioner,
      })),
    })),
  );

const runOptions = fc.record({
  ringBytes: fc.constantFrom(64, 256, 4096),
  batchSize: fc.constantFrom(1, 3, 7, 1024),
  inline: fc.constantFrom(false, false, false, false, true),
  copyRecords: fc.boolean(),
});

/** The values that each node emits, or `undefined` if they would be too many for a quick test. */
function model(nodes) {
  const emitted = [];
  for (const { count, fed, inputs, operator, parallelism } of nodes) {
    const copies = ({ from, partitioner }) => Array(partitioner === 'broadcast' ? parallelism : 1).fill(emitted[from]);
    emitted.push(
      inputs.length === 0 ? range(fed ? FED.length : count) : OPERATORS[operator].model(inputs.flatMap(copies).flat()),
    );
    if (emitted.at(-1).length > MOST_RECORDS) return undefined;
  }
  return emitted;
}

test('random graphs on tiny rings end, with what a single thread would compute', async (t) => {
  const ascending = (values) => values.toSorted((a, b) => a - b);
  const property = fc.asyncProperty(graphs, runOptions, async (nodes, options) => {
    const emitted = model(nodes);
    fc.pre(emitted !== undefined);
    const isRead = (id) => nodes.some(({ inputs }) => inputs.some(({ from }) => from === id));
    const outputs = range(nodes.length).filter((id) => id % 3 === 0 || !isRead(id));
    const signal = AbortSignal.timeout(60_000);
    const results = await graph.collect({ nodes, outputs, input: feed(FED) }, { ...options, signal });
    for (const id of outputs) deepStrictEqual(ascending(results[id].map(({ value }) => value)), ascending(emitted[id]));
  });
  await t.notThrowsAsync(fc.assert(property, { seed: Number(SEED), numRuns: Number(RUNS), endOnFailure: true }));
});
