import { jobOf, LOOP, loopOf, MILLRACE } from '../harness/contender.js';
import type { Digest } from '../harness/digest.js';
import { type Measurement, race } from '../harness/race.js';
import { availablePeers } from '../peers/index.js';
import type { Speed } from '../report/chart.js';
import { atLeast, duration, megabytes, millions, ratio } from '../report/table.js';
import { WORKLOADS } from '../workloads/index.js';
import type { Workload } from '../workloads/workload.js';
import { choose, type Suite } from './suite.js';

function checkKnownResult({ name, expected }: Workload, { rows, sum }: Digest): void {
  if (rows === expected.rows && sum === expected.sum) return;
  throw new Error(`${name}: ${rows} rows sum to ${sum}, but ${expected.rows} rows should sum to ${expected.sum}.`);
}

/** Each workload on its loop, on Millrace and, if asked, on the peers. */
export const workloads: Suite = async ({ only, rounds, scale, parallelism, peers: withPeers }) => {
  const chosen = choose(WORKLOADS, only);
  const peers = withPeers ? availablePeers() : [];
  const results: (Measurement & Speed & { target: number })[] = [];
  for (const workload of chosen) {
    const input = workload.prepare(scale);
    const others = peers.flatMap((peer) => peer(workload, scale, parallelism));
    const smallerInputs = others.map(({ task }) => task.input).filter(({ records }) => records !== input.records);
    const measurements = await race(
      workload.name,
      [loopOf(workload, input), jobOf(workload, input, parallelism), ...others],
      rounds,
      smallerInputs.map((smaller) => loopOf(workload, smaller)),
    );
    const [loop] = measurements;
    if (scale === 1) checkKnownResult(workload, loop.digest);
    const { name, target } = workload;
    results.push(...measurements.map((m) => ({ workload: name, target, speed: m.rate / loop.rate, ...m })));
  }
  const table = results.map((result) => ({
    Workload: result.contender === LOOP ? result.workload : '',
    Contender: result.contender,
    Records: millions(result.records),
    'Median (range)': duration(result),
    'Records/s': millions(result.rate),
    '× loop': ratio(result.speed),
    Target: result.contender === MILLRACE && parallelism === 2 ? atLeast(result.speed, result.target) : '',
    'Peak memory': megabytes(result.peakBytes),
  }));
  return { table, results, draw: async () => (await import('../report/chart.js')).chart(results) };
};
