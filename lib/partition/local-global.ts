import type { PartitionStrategy } from './strategy.js';

/** Records are aggregated where they are, and only the partial results are hashed, by the merge step. */
export const localGlobal: PartitionStrategy = {
  name: 'local-global',
  keys: 'split',
  createRoute({ senderIndex, receivers }) {
    const own = senderIndex % receivers;
    return () => own;
  },
};
