/** Cheap, repeatable randomness, for what is derived from a hash or a counter. */

const GOLDEN_RATIO = 0x9e3779b9;

/** The finaliser of MurmurHash3: every bit of the input stirs every bit of the output. */
function stir(bits: number): number {
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}

/** The number at `index` of the sequence that `seed` names, from 0 up to but not including 1. */
export function randomAt(seed: number, index: number): number {
  return (stir(stir(seed) + Math.imul(index + 1, GOLDEN_RATIO)) >>> 0) / 2 ** 32;
}

/** The same, as a whole number below `bound`. */
export function pickAt(seed: number, index: number, bound: number): number {
  return (randomAt(seed, index) * bound) | 0;
}

/** The halves of a key's hash serve as two hashes. Each picks a whole number below `bound`, of at most 2 ** 15. */
export function pickByHigh(hash: number, bound: number): number {
  return Math.imul(hash >>> 16, bound) >>> 16;
}

export function pickByLow(hash: number, bound: number): number {
  return Math.imul(hash & 0xffff, bound) >>> 16;
}
