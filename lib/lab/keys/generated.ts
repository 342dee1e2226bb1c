import { pickAt, randomAt } from '../../partition/mix.js';
import { requireInteger, requireKnownOptions } from '../../support/arguments.js';
import { show } from '../../support/describe.js';
import { formatCount } from '../../support/format.js';
import { firstWhere } from '../../support/search.js';
import { requireCount, requireNumber } from '../options.js';
import { MOST_KEYS, MOST_RECORDS } from './limits.js';

/** `keys` is how many there may be, 10,000 by default. They are the whole numbers from 1. */
type Distribution =
  | { readonly distribution: 'uniform'; readonly keys?: number }
  /** Key k has a share in proportion to 1 / k ** exponent. */
  | { readonly distribution: 'zipf'; readonly exponent: number; readonly keys?: number }
  /** The key is the rounded sample. */
  | { readonly distribution: 'log-normal'; readonly mu: number; readonly sigma: number }
  /** One key has that share, and the others are uniform. `moves` times, 0 by default, the next key takes its place. */
  | { readonly distribution: 'hot-key'; readonly share: number; readonly moves?: number; readonly keys?: number };

/** By default a million records, with the seed 1. */
export type GeneratedKeys = Distribution & { readonly records?: number; readonly seed?: number };

export interface KeyGenerator {
  readonly records: number;
  readonly description: string;
  keyAt(index: number): number;
}

type Shape = Omit<KeyGenerator, 'records'>;

const OWN_OPTIONS = {
  uniform: ['keys'],
  zipf: ['exponent', 'keys'],
  'log-normal': ['mu', 'sigma'],
  'hot-key': ['share', 'moves', 'keys'],
};

function zipf(exponent: number, keys: number, seed: number): Shape {
  requireNumber(exponent, 'The Zipf exponent', 0, 100);
  const cumulate = (): Float64Array => {
    let total = 0;
    return Float64Array.from({ length: keys }, (_, index) => (total += (index + 1) ** -exponent));
  };
  // Only the threads that generate need the table.
  let table: Float64Array | undefined;
  return {
    description: `Zipf keys with exponent ${exponent}, out of ${formatCount(keys)}`,
    keyAt(index) {
      const cumulative = (table ??= cumulate());
      const drawn = randomAt(seed, index) * cumulative[keys - 1];
      return 1 + firstWhere(keys - 1, (rank) => cumulative[rank] > drawn);
    },
  };
}

function logNormal(mu: number, sigma: number, seed: number): Shape {
  requireNumber(mu, "The log-normal's mu", -100, 100);
  requireNumber(sigma, "The log-normal's sigma", 0, 50);
  return {
    description: `log-normal keys with µ ${mu} and σ ${sigma}`,
    keyAt(index) {
      // Box and Muller's transform.
      const radius = Math.sqrt(-2 * Math.log(1 - randomAt(seed, index)));
      return Math.round(Math.exp(mu + sigma * radius * Math.cos(2 * Math.PI * randomAt(~seed, index))));
    },
  };
}

function hotKey(share: number, moves: number, keys: number, records: number, seed: number): Shape {
  requireNumber(share, "The hot key's share", 0, 1);
  requireInteger(moves, 'The number of moves', 0);
  const moving = moves === 0 ? '' : ` that moves ${moves === 1 ? 'once' : `${formatCount(moves)} times`}`;
  return {
    description: `a hot key with a share of ${share}${moving}, out of ${formatCount(keys)} keys`,
    keyAt(index) {
      const hot = Math.floor((index * (moves + 1)) / records);
      const past = randomAt(seed, index) < share ? 0 : 1 + pickAt(~seed, index, keys - 1);
      return 1 + ((hot + past) % keys);
    },
  };
}

function shapeOf(input: GeneratedKeys, records: number, seed: number): Shape {
  if (input.distribution === 'log-normal') return logNormal(input.mu, input.sigma, seed);
  const keys = requireCount(input.keys ?? 10_000, 'The number of keys', 1, MOST_KEYS);
  if (input.distribution === 'zipf') return zipf(input.exponent, keys, seed);
  if (input.distribution === 'hot-key') return hotKey(input.share, input.moves ?? 0, keys, records, seed);
  return { description: `uniform keys, out of ${formatCount(keys)}`, keyAt: (index) => 1 + pickAt(seed, index, keys) };
}

/** Each key depends only on its index and the seed, so that any thread can make any part. */
export function keyGenerator(input: GeneratedKeys): KeyGenerator {
  const { distribution, records = 1_000_000, seed = 1 } = input;
  if (!Object.hasOwn(OWN_OPTIONS, distribution)) {
    const names = Object.keys(OWN_OPTIONS).join(', ');
    throw new TypeError(`The distribution must be one of ${names}, but got ${show(distribution)}.`);
  }
  const known = ['distribution', 'records', 'seed', ...OWN_OPTIONS[distribution]];
  requireKnownOptions(input, known, `The distribution '${distribution}'`);
  requireCount(records, 'The number of records', 0, MOST_RECORDS);
  requireCount(seed, 'The seed', 0, 2 ** 32 - 1);
  // Seeded strategies count from small seeds too, and must not draw the very numbers that chose the keys.
  const { description, keyAt } = shapeOf(input, records, pickAt(-1, seed, 2 ** 31));
  return { records, description: `${description}, seed ${seed}`, keyAt };
}
