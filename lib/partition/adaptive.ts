import type { PartitionStrategy } from './strategy.js';

const CHANNELS_TO_TRY = 4;

/** Of the next few channels, the one with the least queued, as in Flink's FLIP-339. */
export const adaptive: PartitionStrategy = {
  name: 'adaptive',
  keys: 'ignored',
  createRoute(context) {
    const { senderIndex, receivers } = context;
    const tries = Math.min(CHANNELS_TO_TRY, receivers);
    const after = (receiver: number): number => (receiver + 1 === receivers ? 0 : receiver + 1);
    let next = senderIndex % receivers;
    return () => {
      let chosen = next;
      let least = Infinity;
      for (let tried = 0, candidate = next; tried < tries && least > 0; tried++, candidate = after(candidate)) {
        const queued = context.queued(candidate);
        if (queued < least) {
          least = queued;
          chosen = candidate;
        }
      }
      next = after(chosen);
      return chosen;
    };
  },
};
