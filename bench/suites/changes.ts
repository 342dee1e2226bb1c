import { type Contender, jobOf } from '../harness/contender.js';
import { race } from '../harness/race.js';
import { median } from '../harness/timing.js';
import { flights, jobProcess } from '../processes/index.js';
import { atLeast, duration, megabytes, millions, ratio } from '../report/table.js';
import { WORKLOADS } from '../workloads/index.js';
import { shuffle } from '../workloads/shuffle.js';
import { tumbling } from '../workloads/tumbling.js';
import type { Workload } from '../workloads/workload.js';
import { choose, type Suite } from './suite.js';
import { EVERY_WORKLOAD } from './workloads.js';

interface Case {
  name: string;
  job(scale: number, parallelism: number): Contender;
}

const warm = (workload: Workload): Case => ({
  name: workload.name,
  job: (scale, parallelism) => jobOf(workload, workload.prepare(scale), parallelism),
});

interface Change {
  cases: readonly Case[];
  /** The cases to run when none is named, if not all. */
  usual?: readonly { name: string }[];
  /** Multiplies each workload's usual input. */
  size: number;
  /** The share of the speed that must remain. */
  target: number;
  /** What the change is compared with, if not the job as it is. */
  baseline?(job: Contender): Contender;
  apply(job: Contender): Contender;
}

/** Races each job against itself with one setting changed. */
function costOf({ cases, usual = cases, size, target, baseline, apply }: Change): Suite {
  return async ({ only, rounds, scale, parallelism }) => {
    const results = [];
    for (const workload of choose(cases, only.length > 0 ? only : usual.map(({ name }) => name))) {
      const job = { ...workload.job(size * scale, parallelism), name: `Parallelism ${parallelism}` };
      const [plain, changed] = await race(workload.name, [baseline?.(job) ?? job, apply(job)], rounds);
      // Each run is compared with the one just before it, which had nearly the same neighbours on the machine.
      const kept = median(plain.samplesMs.map((ms, round) => ms / changed.samplesMs[round]));
      results.push({ workload: workload.name, plain, changed, kept });
    }
    const table = results.map(({ workload, plain, changed, kept }) => ({
      Workload: workload,
      Records: millions(plain.records),
      [plain.contender]: duration(plain),
      [changed.contender]: duration(changed),
      'Speed kept': ratio(kept),
      Target: atLeast(kept, target),
      'Peak memory': [plain, changed]
        .map(({ peakBytes }) => megabytes(peakBytes))
        .filter(Boolean)
        .join(', '),
    }));
    return { table, results };
  };
}

export const oversubscribed = costOf({
  cases: EVERY_WORKLOAD.map(warm),
  usual: WORKLOADS,
  size: 1,
  target: 0.7,
  apply({ task }) {
    const parallelism = 4 * task.options!.parallelism!;
    return { name: `Parallelism ${parallelism}`, task: { ...task, options: { ...task.options, parallelism } } };
  },
});

export const checkpoints = costOf({
  cases: EVERY_WORKLOAD.map(warm),
  usual: [tumbling, shuffle],
  // Long enough for more than one checkpoint in a run.
  size: 2,
  target: 0.9,
  apply: ({ task }) => ({ name: 'A checkpoint a second', task: { ...task, checkpointIntervalMs: 1000 } }),
});

export const page = costOf({
  cases: EVERY_WORKLOAD.map(warm),
  usual: [tumbling, shuffle],
  size: 2,
  target: 0.97,
  apply: ({ task }) => ({ name: 'Watched', task: { ...task, watched: true } }),
});

export const order = costOf({
  cases: [
    ...EVERY_WORKLOAD.map(warm),
    { name: flights.name, job: (scale, parallelism) => jobProcess(flights, flights.prepare(scale), parallelism) },
  ],
  size: 1,
  target: 0.9,
  apply: ({ task }) => ({ name: 'Input order', task }),
  baseline: ({ task }) => ({ name: "order: 'any'", task: { ...task, options: { ...task.options, order: 'any' } } }),
});
