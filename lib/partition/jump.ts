import { randomAt } from './mix.js';
import type { PartitionStrategy } from './strategy.js';

/**
 * Lamping and Veach, "A Fast, Minimal Memory, Consistent Hash Algorithm": follows a key from each receiver that it
 * would move to, as their number grows, straight to the next.
 */
export const jump: PartitionStrategy = {
  name: 'jump',
  keys: 'whole',
  createRoute:
    ({ receivers }) =>
    ({ hash }) => {
      let owner = 0;
      for (let jumps = 0; ; jumps++) {
        const next = Math.floor((owner + 1) / (1 - randomAt(hash, jumps)));
        if (next >= receivers) return owner;
        owner = next;
      }
    },
};
