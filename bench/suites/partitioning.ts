import type { Contender } from '../harness/contender.js';
import { race } from '../harness/race.js';
import { atLeast, atMost, duration, ratio } from '../report/table.js';
import { scaled } from '../workloads/workload.js';
import { compareFlights } from './partitioning.jobs.js';
import { choose, type Suite } from './suite.js';

const module = new URL('partitioning.jobs.js', import.meta.url).href;

/** Each is the time of its first entry over that of its second. */
const CASES = [
  {
    name: 'expensive',
    what: 'One key on 90% of the records, 5,000 hashes for each: hash / w-choices',
    entries: ['hashed', 'split'],
    input: (scale: number) => ({ ...scaled(60_000, scale), steps: 5000 }),
    verdict: (value: number) => atLeast(value, 1.5),
  },
  {
    name: 'moderate',
    what: 'The same with 500 hashes for each',
    entries: ['hashed', 'split'],
    input: (scale: number) => ({ ...scaled(500_000, scale), steps: 500 }),
    verdict: () => '',
  },
  {
    name: 'flights',
    what: 'millrace partitions on the flights / reading the column',
    entries: ['command', 'column'],
    input: () => ({ records: 3_000_000 }),
    verdict: (value: number) => atMost(value, 5),
  },
];

export const partitioning: Suite = async ({ only, rounds, scale, parallelism }) => {
  const [results, table] = [[] as unknown[], [] as Record<string, string>[]];
  for (const { name, what, entries, input, verdict } of choose(CASES, only)) {
    const task = { module, input: input(scale), options: { parallelism } };
    const contenders = entries.map((entry): Contender => ({ name: entry, task: { ...task, entry } }));
    const [first, second] = await race(name, contenders, rounds);
    const times = first.medianMs / second.medianMs;
    results.push({ name, first, second, ratio: times });
    table.push({
      Times: what,
      First: duration(first),
      Second: duration(second),
      Ratio: ratio(times),
      Target: verdict(times),
    });
  }
  const draw = async (): Promise<string> =>
    (await import('../report/skew-chart.js')).skewChart(compareFlights().results);
  return { table, results, draw };
};
