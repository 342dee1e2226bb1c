import { formatCount } from '../../support/format.js';

/** The lab holds each distinct key, and four bytes for each record. */
export const MOST_KEYS = 10_000_000;
export const MOST_RECORDS = 1_000_000_000;

export function refuseMoreThan(limit: number, things: string): never {
  throw new RangeError(`The input has more than ${formatCount(limit)} ${things}. Compare on a part of it.`);
}
