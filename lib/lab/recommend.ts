import { formatCount } from '../support/format.js';
import type { KeySummary, RoutedResult } from './report.js';
import { BROADCAST } from './strategies.js';
import { formatShare, formatTimes } from './wording.js';

/** A busiest worker within this factor of the best that can be had is no reason to change anything. */
const CLOSE_ENOUGH = 1.15;

export interface Choice {
  readonly result: RoutedResult;
  readonly reason: string;
}

function least(results: readonly RoutedResult[], figure: 'skew' | 'stateCopies'): RoutedResult | undefined {
  return results.toSorted((a, b) => a[figure] - b[figure])[0];
}

function load({ strategy, skew }: RoutedResult): string {
  return `With ${strategy} the busiest worker gets ${formatTimes(skew)} the mean load`;
}

function whyKeepHash(hash: RoutedResult, { records }: KeySummary): string {
  if (records === 0) return 'There are no records to judge by, and hash is the default.';
  const verdict = hash.skew <= CLOSE_ENOUGH ? 'which is even enough' : 'and nothing compared does clearly better';
  return `${load(hash)}, ${verdict}. It is the default, and fits every keyed operator.`;
}

function whyWholeFails(whole: RoutedResult, { hottest: [{ share }] }: KeySummary): string {
  const best = share * whole.workers;
  return best > CLOSE_ENOUGH
    ? `The hottest key has ${formatShare(share)} of the records, so whichever worker gets it whole has at least ` +
        `${formatTimes(best)} the mean load.`
    : `No strategy that keeps keys whole did better than ${formatTimes(whole.skew)} the mean load.`;
}

function whySplit(split: RoutedResult, whole: RoutedResult | undefined, keys: KeySummary): string {
  const copies = `${formatCount(split.stateCopies)} copies of key state`;
  return [
    whole && whyWholeFails(whole, keys),
    `${load(split)}, with the least state of those that balance as well (${copies}).`,
    'That fits only aggregates that merge, which plain keyBy usually pre-aggregates, as local-global does.',
    whole && `For other keyed operators the best is ${whole.strategy}, at ${formatTimes(whole.skew)}.`,
  ]
    .filter(Boolean)
    .join(' ');
}

/**
 * Of the results for one number of workers, the simplest strategy that balances about as well as any: the default,
 * then one that keeps keys whole, then the splitting one with the least state.
 */
export function recommend(results: readonly RoutedResult[], keys: KeySummary): Choice {
  const keyed = results.filter((result) => result.keys !== 'ignored');
  const best = least(keyed, 'skew');
  if (best === undefined) {
    const result =
      least(
        results.filter(({ strategy }) => strategy !== BROADCAST.name),
        'skew',
      ) ?? results[0];
    return { result, reason: `${load(result)}. Nothing that was compared fits a keyed operator.` };
  }
  const close = keyed.filter(({ skew }) => skew <= best.skew * CLOSE_ENOUGH);
  const hash = keyed.find(({ strategy }) => strategy === 'hash');
  if (hash && close.includes(hash)) return { result: hash, reason: whyKeepHash(hash, keys) };

  const whole = least(
    keyed.filter((result) => result.keys === 'whole'),
    'skew',
  );
  if (whole && close.includes(whole)) {
    const against = hash ? `, against ${formatTimes(hash.skew)} with hash` : '';
    return { result: whole, reason: `${load(whole)}${against}. It keeps keys whole, so it fits every keyed operator.` };
  }
  const split = least(close, 'stateCopies') as RoutedResult;
  return { result: split, reason: whySplit(split, whole, keys) };
}
