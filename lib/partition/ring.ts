import { requireInteger, requireKnownOptions } from '../support/arguments.js';
import { firstWhere } from '../support/search.js';
import { pickAt } from './mix.js';
import type { PartitionStrategy } from './strategy.js';

const MOST_POINTS = 10_000;
const POSITIONS = 2 ** 31;
/** A point is one number, its position times this plus its owner, so that a typed array can sort them. */
const OWNERS = 2 ** 20;

/** A receiver's points do not depend on how many receivers there are, which is why few keys move. */
function placePoints(receivers: number, points: number): Float64Array {
  return Float64Array.from({ length: receivers * points }, (_, index) => {
    const owner = Math.floor(index / points);
    return pickAt(owner, index % points, POSITIONS) * OWNERS + owner;
  }).sort();
}

function createRing(points: number): PartitionStrategy {
  return {
    name: 'ring',
    keys: 'whole',
    createRoute({ receivers }) {
      const circle = placePoints(receivers, points);
      return ({ hash }) => {
        const position = (hash % POSITIONS) * OWNERS;
        return circle[firstWhere(circle.length, (index) => circle[index] >= position) % circle.length] % OWNERS;
      };
    },
  };
}

/** Two keyed inputs must be given the very same strategy. */
const rings = new Map<number, PartitionStrategy>();

/** Consistent hashing: each receiver has `points` on a circle, and a key belongs to the next point after its hash. */
export function ring(options: { readonly points?: number } = {}): PartitionStrategy {
  requireKnownOptions(options, ['points'], 'ring');
  const { points = 100 } = options;
  if (requireInteger(points, "A ring's points", 1) > MOST_POINTS) {
    throw new RangeError(`A ring's points must be at most ${MOST_POINTS} for each worker, but got ${points}.`);
  }
  if (!rings.has(points)) rings.set(points, createRing(points));
  return rings.get(points) as PartitionStrategy;
}
