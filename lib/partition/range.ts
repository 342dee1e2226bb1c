import { copy } from '../record/copy.js';
import { keyId } from '../record/key.js';
import { show } from '../support/describe.js';
import { firstWhere } from '../support/search.js';
import { compareKeys } from './key-order.js';
import type { PartitionStrategy } from './strategy.js';

/** The first key of each receiver but the first. A sample of `receivers - 1` keys gives those very keys. */
export function splitPoints(sorted: readonly unknown[], receivers: number): unknown[] {
  const points: unknown[] = [];
  for (let receiver = 1; receiver < receivers; receiver++) {
    const index = Math.ceil((receiver * (sorted.length + 1)) / receivers) - 1;
    if (index < sorted.length) points.push(sorted[index]);
  }
  return points;
}

/** Each receiver gets a run of neighbouring keys, and about as much of the sample as any other. */
export function range(sample: readonly unknown[]): PartitionStrategy {
  if (!Array.isArray(sample) || sample.length === 0) {
    throw new TypeError(`range needs an array with a sample of the keys, but got ${show(sample)}.`);
  }
  // Refuses what cannot be a key.
  for (const key of sample) keyId(key);
  const sorted = sample.map((key) => copy(key)).sort(compareKeys);
  return {
    name: 'range',
    keys: 'whole',
    createRoute({ receivers }) {
      const points = splitPoints(sorted, receivers);
      return ({ value }) => firstWhere(points.length, (index) => compareKeys(points[index], value) > 0);
    },
  };
}
