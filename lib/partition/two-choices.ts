import { pickAt } from './mix.js';
import type { PartitionStrategy } from './strategy.js';
import { Tallies } from './tallies.js';

/** Of a key's two candidates, which always differ, the one that has been sent less. */
export function lesserOfTwo(hash: number, sent: Float64Array): number {
  const receivers = sent.length;
  const first = pickAt(hash, 0, receivers);
  let second = first + 1 + pickAt(hash, 1, receivers - 1);
  if (second >= receivers) second -= receivers;
  return sent[second] < sent[first] ? second : first;
}

/** Partial key grouping: Nasir et al., "The Power of Both Choices". */
export const twoChoices: PartitionStrategy = {
  name: 'two-choices',
  keys: 'split',
  createRoute({ receivers }) {
    const sent = new Tallies(receivers);
    return (key) => sent.add(lesserOfTwo(key.hash, sent.counts));
  },
};
