import { jobOf, loopOf } from '../harness/contender.js';
import { race } from '../harness/race.js';
import { duration, figure, megabytes, ratio } from '../report/table.js';
import type { OverlapInput } from './overlap.jobs.js';
import type { Suite } from './suite.js';

export const overlapSource = { module: new URL('overlap.jobs.js', import.meta.url).href };

const OVERLAPS = [2, 60, 3600, 86_400];
/** For each key, at every overlap: wider windows reach further past the input, so their input spans less time. */
const WINDOWS = 200_000;

/** The cost of a record in a sliding sum as each record falls in more windows. */
export const overlap: Suite = async ({ rounds, scale, parallelism }) => {
  const records = Math.ceil(8_000_000 * scale);
  const inputs = OVERLAPS.map((overlap): OverlapInput => ({ records, overlap, slides: WINDOWS - overlap + 1 }));
  const jobs = inputs.map((input) => ({ ...jobOf(overlapSource, input, parallelism), name: `${input.overlap}-fold` }));
  const loops = inputs.map((input) => loopOf(overlapSource, input));
  const results = await race('overlap', jobs, rounds, loops);
  const table = results.map((result) => ({
    Overlap: result.contender,
    Results: figure(result.digest.rows),
    'Median (range)': duration(result),
    'ns a record': figure(1e9 / result.rate),
    '× the first': ratio(result.medianMs / results[0].medianMs),
    'Peak memory': megabytes(result.peakBytes),
  }));
  return { table, results };
};
