import { jobOf, loopOf } from '../harness/contender.js';
import { race } from '../harness/race.js';
import { atMost, duration, megabytes, millions, ratio } from '../report/table.js';
import { interval } from '../workloads/interval.js';
import { sessions } from '../workloads/sessions.js';
import { sliding } from '../workloads/sliding.js';
import { tumbling } from '../workloads/tumbling.js';
import { scaled } from '../workloads/workload.js';
import { choose, type Suite } from './suite.js';

export const timers = { name: 'timers', module: new URL('timers.jobs.js', import.meta.url).href };

/** The smaller input of each is long enough in event time for its state to reach full size. */
const CASES = [
  { ...tumbling, records: 4_000_000 },
  { ...sliding, records: 4_000_000 },
  { ...sessions, records: 1_000_000 },
  { ...interval, records: 400_000 },
  { ...timers, records: 500_000 },
];

/** Time and peak memory on ten times the input, over the same live keys. */
export const scaling: Suite = async ({ only, rounds, scale, parallelism }) => {
  const results = [];
  for (const workload of choose(CASES, only)) {
    const inputs = [1, 10].map((times) => scaled(times * workload.records, scale));
    const jobs = inputs.map((input) => ({
      name: millions(input.records),
      task: { ...jobOf(workload, input, parallelism).task, streamed: true },
    }));
    const loops = inputs.map((input) => loopOf(workload, input));
    const [small, large] = await race(workload.name, jobs, rounds, loops);
    const [time, memory] = [large.medianMs / small.medianMs, large.peakBytes! / small.peakBytes!];
    results.push({ workload: workload.name, small, large, time, memory });
  }
  const table = results.map(({ workload, small, large, time, memory }) => ({
    Workload: workload,
    Records: millions(small.records),
    Time: duration(small),
    'On ten times the input': duration(large),
    '× time': `${ratio(time)}, ${atMost(time, 11)}`,
    'Peak memory': `${megabytes(small.peakBytes)}, ${megabytes(large.peakBytes)}`,
    '× memory': `${ratio(memory)}, ${atMost(memory, 1.3)}`,
  }));
  return { table, results };
};
