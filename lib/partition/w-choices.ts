import { HotKeys } from './hot-keys.js';
import type { PartitionStrategy } from './strategy.js';
import { Tallies } from './tallies.js';
import { lesserOfTwo } from './two-choices.js';

/** A hot key may go to any receiver, and the others have two: Nasir et al., "When Two Choices Are Not Enough". */
export const wChoices: PartitionStrategy = {
  name: 'w-choices',
  keys: 'split',
  createRoute({ senderIndex, receivers }) {
    const sent = new Tallies(receivers, senderIndex);
    const hotKeys = new HotKeys(receivers);
    return (key) => sent.add(hotKeys.observe(key) ? sent.least() : lesserOfTwo(key.hash, sent.counts));
  },
};
