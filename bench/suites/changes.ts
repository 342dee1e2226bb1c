import { type Contender, jobOf } from '../harness/contender.js';
import { race } from '../harness/race.js';
import { atLeast, duration, megabytes, millions, ratio } from '../report/table.js';
import { WORKLOADS } from '../workloads/index.js';
import { shuffle } from '../workloads/shuffle.js';
import { tumbling } from '../workloads/tumbling.js';
import type { Workload } from '../workloads/workload.js';
import { choose, type Suite } from './suite.js';

interface Change {
  usual: readonly Workload[];
  /** Multiplies each workload's usual input. */
  size: number;
  /** The share of the speed that must remain. */
  target: number;
  apply(job: Contender): Contender;
}

/** Races each job against itself with one setting changed. */
function costOf({ usual, size, target, apply }: Change): Suite {
  return async ({ only, rounds, scale, parallelism }) => {
    const results = [];
    for (const workload of choose(WORKLOADS, only, usual)) {
      const job = jobOf(workload, workload.prepare(size * scale), parallelism);
      const [plain, changed] = await race(workload.name, [job, apply(job)], rounds);
      results.push({ workload: workload.name, plain, changed, kept: changed.rate / plain.rate });
    }
    const table = results.map(({ workload, plain, changed, kept }) => ({
      Workload: workload,
      Records: millions(plain.records),
      [`Parallelism ${parallelism}`]: duration(plain),
      [changed.contender]: duration(changed),
      'Speed kept': ratio(kept),
      Target: atLeast(kept, target),
      'Peak memory': `${megabytes(plain.peakBytes)}, ${megabytes(changed.peakBytes)}`,
    }));
    return { table, results };
  };
}

export const oversubscribed = costOf({
  usual: WORKLOADS,
  size: 1,
  target: 0.7,
  apply({ task }) {
    const parallelism = 4 * task.options!.parallelism!;
    return { name: `Parallelism ${parallelism}`, task: { ...task, options: { ...task.options, parallelism } } };
  },
});

export const checkpoints = costOf({
  usual: [tumbling, shuffle],
  // Long enough for more than one checkpoint in a run.
  size: 2,
  target: 0.9,
  apply: ({ task }) => ({ name: 'A checkpoint a second', task: { ...task, checkpointIntervalMs: 1000 } }),
});
