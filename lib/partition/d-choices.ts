import { allOf } from './built-in.js';
import { HotKeys } from './hot-keys.js';
import { pickByHigh, pickByLow } from './mix.js';
import type { PartitionStrategy } from './strategy.js';
import { Tallies } from './tallies.js';
import { lesserOfTwo } from './two-choices.js';

/** The imbalance that is good enough. */
const TOLERANCE = 1e-4;
/** The number of candidates is reviewed at gaps that double, between these many records. */
const FIRST_GAP = 16;
const LONGEST_GAP = 16_384;

/**
 * Whether the hottest keys, however many of them are taken, can expect to reach enough receivers to hold their own
 * records and those of the other keys that have no candidate elsewhere.
 */
function balances(shares: readonly number[], choices: number, receivers: number): boolean {
  const hot = shares.reduce((sum, share) => sum + share, 0);
  let taken = 0;
  let missed = 1;
  for (const share of shares) {
    taken += share;
    missed *= 1 - choices / receivers;
    const reached = 1 - missed;
    const load = taken + reached ** choices * (hot - taken) + reached ** 2 * (1 - hot);
    if (load > reached * (1 + TOLERANCE * receivers)) return false;
  }
  return true;
}

function choicesNeeded(shares: readonly number[], receivers: number): number {
  let choices = Math.max(2, Math.ceil((shares[0] ?? 0) * receivers));
  while (choices < receivers && !balances(shares, choices, receivers)) choices++;
  return choices;
}

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/** A key's candidates lie a stride apart. One that shares no factor with the number of receivers never repeats any. */
function leastOfSome(hash: number, choices: number, strides: readonly number[], sent: Float64Array): number {
  const stride = strides[pickByLow(hash, strides.length)];
  let candidate = pickByHigh(hash, sent.length);
  let least = candidate;
  for (let tried = 1; tried < choices; tried++) {
    candidate += stride;
    if (candidate >= sent.length) candidate -= sent.length;
    if (sent[candidate] < sent[least]) least = candidate;
  }
  return least;
}

/** As w-choices, with only as many candidates for a hot key as balance needs. It is from the same paper. */
export const dChoices: PartitionStrategy = {
  name: 'd-choices',
  keys: 'split',
  createRoute({ senderIndex, receivers }) {
    const sent = new Tallies(receivers, senderIndex);
    const hotKeys = new HotKeys(receivers);
    const strides = allOf(receivers).filter((stride) => greatestCommonDivisor(stride, receivers) === 1);
    let choices = 2;
    let gap = FIRST_GAP;
    let untilReview = gap;
    return (key) => {
      const { hash } = key;
      const hot = hotKeys.observe(key);
      if (--untilReview === 0) {
        choices = choicesNeeded(hotKeys.shares(), receivers);
        untilReview = gap = Math.min(2 * gap, LONGEST_GAP);
      }
      if (!hot) return sent.add(lesserOfTwo(hash, sent.counts));
      return sent.add(choices >= receivers ? sent.least() : leastOfSome(hash, choices, strides, sent.counts));
    };
  },
};
