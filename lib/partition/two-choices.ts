import { pickByHigh, pickByLow } from './mix.js';
import type { PartitionStrategy } from './strategy.js';
import { Tallies } from './tallies.js';

/** Of a key's two candidates, which always differ, the one that has been sent less. */
export function lesserOfTwo(hash: number, sent: Float64Array): number {
  const receivers = sent.length;
  const first = pickByHigh(hash, receivers);
  let second = first + 1 + pickByLow(hash, receivers - 1);
  // Both tests would be coin tosses to the processor, so they are done with arithmetic rather than branches.
  second -= receivers * Number(second >= receivers);
  return first + (second - first) * Number(sent[second] < sent[first]);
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
