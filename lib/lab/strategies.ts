import { Partitioning } from '../partition/partitioning.js';
import type { PartitionStrategy } from '../partition/strategy.js';
import { show } from '../support/describe.js';

/** Broadcasting sends a record to every worker, which no strategy can. */
export const BROADCAST = { name: 'broadcast', keys: 'ignored' } as const;

export type Compared = PartitionStrategy | typeof BROADCAST;

/** In the order in which they are shown: by what they do to a key. */
export const BUILT_IN = [
  ...['hash', 'range', 'ring', 'jump'],
  ...['two-choices', 'd-choices', 'w-choices', 'local-global'],
  ...['rebalance', 'rescale', 'shuffle', 'adaptive', 'broadcast'],
];

export function isBroadcast(strategy: Compared): strategy is typeof BROADCAST {
  return strategy === BROADCAST;
}

/** Its name in `Partitioning`. */
export function factoryName(name: string): keyof typeof Partitioning {
  return name.replace(/-(\w)/, (_, letter: string) => letter.toUpperCase()) as keyof typeof Partitioning;
}

/** Strategies go to other threads by name. `sample` is for `range`, which takes any key where there are none. */
export function builtIn(name: string, sample: readonly unknown[]): Compared {
  if (name === 'range') return Partitioning.range(sample.length > 0 ? sample : ['']);
  return name === BROADCAST.name ? BROADCAST : (Partitioning[factoryName(name)] as () => PartitionStrategy)();
}

export function chooseBuiltIn(names: readonly string[] = BUILT_IN): string[] {
  for (const name of names) {
    if (!BUILT_IN.includes(name))
      throw new TypeError(`There is no strategy ${show(name)}. Choose from ${BUILT_IN.join(', ')}.`);
  }
  return BUILT_IN.filter((name) => names.includes(name));
}
