import { flightsAsCsv } from '../data/flights.js';
import { type Contender, jobOf, MILLRACE } from '../harness/contender.js';
import { race } from '../harness/race.js';
import { atLeast, duration, megabytes, millions, ratio } from '../report/table.js';
import type { Suite } from './suite.js';

const module = new URL('csv.jobs.js', import.meta.url).href;

/** The flights as CSV, against a loop on the parser that Millrace uses and on two that it does not. */
export const csv: Suite = async ({ rounds, scale, parallelism }) => {
  const input = await flightsAsCsv(scale);
  const parsers = ['papaparse', 'udsv', 'csvParse'];
  const loops = parsers.map((entry): Contender => ({ name: entry, task: { module, entry, input } }));
  const results = await race('csv', [...loops, jobOf({ module }, input, parallelism)], rounds);
  const safe = (await import('./csv.jobs.js')).keepsShortRowsApart();
  const table = results.map((result) => {
    const speed = result.rate / results[0].rate;
    const ours = result.contender === MILLRACE;
    return {
      Contender: ours ? MILLRACE : `loop on ${result.contender}`,
      'Median (range)': duration(result),
      'Records/s': millions(result.rate),
      '× the first': ratio(speed),
      Target: ours && parallelism === 2 ? atLeast(speed, 1.5) : '',
      'Peak memory': megabytes(result.peakBytes),
      'Shows a short row': ours ? '' : safe[result.contender] ? 'yes' : 'no',
    };
  });
  return { table, results };
};
