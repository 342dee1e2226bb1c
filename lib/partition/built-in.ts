import { ownerOfHash } from './key-groups.js';
import { pickAt } from './mix.js';
import { pointwiseTargets } from './pointwise.js';
import type { PartitionStrategy, Route } from './strategy.js';

/** Flink's own partitioners. */

function roundRobin(targets: readonly number[], start: number): Route {
  let turn = start;
  return () => {
    const target = targets[turn];
    if (++turn === targets.length) turn = 0;
    return target;
  };
}

export function allOf(receivers: number): number[] {
  return Array.from({ length: receivers }, (_, receiver) => receiver);
}

export const hash: PartitionStrategy = {
  name: 'hash',
  keys: 'whole',
  createRoute:
    ({ receivers }) =>
    (key) =>
      ownerOfHash(key.hash, receivers),
};

/** Flink starts each sender at a random receiver. Spreading them by index balances as well, and repeats. */
export const rebalance: PartitionStrategy = {
  name: 'rebalance',
  keys: 'ignored',
  createRoute: ({ senderIndex, receivers }) => roundRobin(allOf(receivers), senderIndex % receivers),
};

export const rescale: PartitionStrategy = {
  name: 'rescale',
  keys: 'ignored',
  createRoute: ({ senderIndex, senders, receivers }) =>
    roundRobin(pointwiseTargets(senderIndex, senders, receivers), 0),
};

/** Seeded by the sender's index, so that a run repeats. */
export const shuffle: PartitionStrategy = {
  name: 'shuffle',
  keys: 'ignored',
  createRoute({ senderIndex, receivers }) {
    let sent = 0;
    return () => pickAt(senderIndex, sent++, receivers);
  },
};

export const forward: PartitionStrategy = {
  name: 'forward',
  keys: 'ignored',
  createRoute:
    ({ senderIndex }) =>
    () =>
      senderIndex,
};

export const global: PartitionStrategy = { name: 'global', keys: 'ignored', createRoute: () => () => 0 };
