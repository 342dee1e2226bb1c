import { setImmediate } from 'node:timers/promises';
import { defineJob } from 'millrace';

const burstOf = ({ value }) => (value % 41 === 0 ? 60 : value % 2);

/** Each has what the job does, and what that does to an array of values. Maps change the very record they are given. */
export const OPERATORS = {
  map: {
    apply: (stream) => stream.map((record) => Object.assign(record, { value: record.value * 3 + 1 })),
    model: (values) => values.map((value) => value * 3 + 1),
  },
  filter: {
    apply: (stream) => stream.filter(({ value }) => value % 3 !== 0),
    model: (values) => values.filter((value) => value % 3 !== 0),
  },
  collect: {
    apply: (stream) =>
      stream.flatMap((record, out) => {
        for (let index = 0; index < burstOf(record); index++) out.collect({ value: record.value + index });
      }),
    model: (values) => values.flatMap((value) => Array.from({ length: burstOf({ value }) }, (_, at) => value + at)),
  },
  generator: {
    apply: (stream) =>
      stream.flatMap(function* ({ value }) {
        for (let index = 0; index < (value === 1 ? 1100 : 1); index++) yield { value: value + index };
      }),
    model: (values) => values.flatMap((value) => Array.from({ length: value === 1 ? 1100 : 1 }, (_, at) => value + at)),
  },
  ordered: {
    apply: (stream) => stream.mapAsync((record) => setImmediate(record), { capacity: 8 }),
    model: (values) => values,
  },
  unordered: {
    apply: (stream) =>
      stream.mapAsync((record) => (record.value % 5 ? record : setImmediate(record)), { ordered: false }),
    model: (values) => values,
  },
  count: {
    keyed: true,
    apply: (stream) => stream.keyBy(({ value }) => value % 7).fold({ value: 0 }, ({ value }) => ({ value: value + 1 })),
    model(values) {
      const counts = Array(7).fill(0);
      return values.map((value) => ++counts[value % 7]);
    },
  },
};

export const PARTITIONERS = {
  none: (stream) => stream,
  rebalance: (stream) => stream.rebalance(),
  rescale: (stream) => stream.rescale(),
  shuffle: (stream) => stream.shuffle(),
  global: (stream) => stream.global(),
  broadcast: (stream) => stream.broadcast(),
  custom: (stream) => stream.partitionCustom((value, subtasks) => value % subtasks, 'value'),
};

export const graph = defineJob(import.meta.url, (env, { nodes, outputs, input }) => {
  const streams = [];
  for (const { count, fed, inputs, operator, parallelism, group, chaining } of nodes) {
    const [first, ...others] = inputs.map(({ from, partitioner }) => PARTITIONERS[partitioner](streams[from]));
    const source = () =>
      fed ? env.fromFeed(input).map((value) => ({ value })) : env.generate(count, (value) => ({ value }));
    const stream = first === undefined ? source() : OPERATORS[operator].apply(first.union(...others));
    stream.setParallelism(parallelism);
    if (group) stream.slotSharingGroup(group);
    streams.push(chaining ? stream[chaining]() : stream);
  }
  return Object.fromEntries(outputs.map((node) => [node, streams[node]]));
});
