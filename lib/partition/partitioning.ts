import { adaptive } from './adaptive.js';
import { hash, rebalance, rescale, shuffle } from './built-in.js';
import { dChoices } from './d-choices.js';
import { jump } from './jump.js';
import { localGlobal } from './local-global.js';
import { range } from './range.js';
import { ring } from './ring.js';
import type { PartitionStrategy } from './strategy.js';
import { twoChoices } from './two-choices.js';
import { wChoices } from './w-choices.js';

/** Strategies for `keyBy(key, { strategy })` and `partitionBy(strategy, key?)`. */
export const Partitioning = Object.freeze({
  /** What `keyBy` does by default. Keeps keys whole. */
  hash: (): PartitionStrategy => hash,
  /** Neighbouring keys stay together, in ranges cut from a sample that is the same in every thread. Keeps keys whole. */
  range,
  /** Consistent hashing on a circle, with 100 `points` for each worker by default. Keeps keys whole. */
  ring,
  /** Consistent hashing that is as even as plain hashing. Keeps keys whole. */
  jump: (): PartitionStrategy => jump,
  /** Splits each key over two workers. */
  twoChoices: (): PartitionStrategy => twoChoices,
  /** Splits hot keys over as many workers as balance needs, and the others over two. */
  dChoices: (): PartitionStrategy => dChoices,
  /** Splits hot keys over all workers, and the others over two. */
  wChoices: (): PartitionStrategy => wChoices,
  /** Aggregates in each sender's own thread, and hashes the partial results. */
  localGlobal: (): PartitionStrategy => localGlobal,
  /** To all workers in turn. Ignores keys. */
  rebalance: (): PartitionStrategy => rebalance,
  /** To each sender's own few workers in turn. Ignores keys. */
  rescale: (): PartitionStrategy => rescale,
  /** To workers at random. Ignores keys. */
  shuffle: (): PartitionStrategy => shuffle,
  /** Steers records away from workers that lag. Ignores keys. */
  adaptive: (): PartitionStrategy => adaptive,
});
