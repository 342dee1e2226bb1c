import { VARIANTS } from '../data/shapes.js';
import { type Contender, jobOf, loopOf } from '../harness/contender.js';
import { race } from '../harness/race.js';
import { atLeast, duration, millions, ratio } from '../report/table.js';
import { interval } from '../workloads/interval.js';
import { sessions } from '../workloads/sessions.js';
import { shuffle } from '../workloads/shuffle.js';
import { sliding } from '../workloads/sliding.js';
import { tumbling } from '../workloads/tumbling.js';
import type { Workload } from '../workloads/workload.js';
import { choose, type Suite } from './suite.js';
import type { VariantInput } from './variants.jobs.js';

export const variantSource = { module: new URL('variants.jobs.js', import.meta.url).href };
export const KEYED = [tumbling, sliding, shuffle, sessions, interval];
const USED_POOL = 'used-pool';
/** The share of a workload's target that its variants must reach. */
const LEAST_SHARE = 0.75;
/** Ten keys would match each record with thousands; a million would give thirty results for each record. */
const ANOTHER_JOB = ['interval 10-keys', 'sliding 1m-keys'];

export function variantsOf({ name }: Workload): string[] {
  return Object.keys(VARIANTS).filter((variant) => !ANOTHER_JOB.includes(`${name} ${variant}`));
}

/** The standard job, in a pool that has first run every keyed workload and every shape. */
function inUsedPool(standard: Contender, parallelism: number): Contender {
  const before = KEYED.flatMap((workload) =>
    variantsOf(workload)
      .filter((variant) => variant !== '1m-keys')
      .map((variant): VariantInput => ({ records: 50_000, every: 2, workload: workload.name, variant }))
      .map((input) => jobOf(variantSource, input, parallelism).task),
  );
  return { ...standard, name: USED_POOL, before };
}

/** Keyed workloads with other keys and records, each against its own loop. `only` names workloads, variants or both. */
export const variants: Suite = async ({ only, rounds, scale, parallelism }) => {
  const allNames = [USED_POOL, ...Object.keys(VARIANTS)];
  const named = choose([...KEYED, ...allNames.map((name) => ({ name }))], only, []).map(({ name }) => name);
  const wanted = (variant: string): boolean =>
    named.includes(variant) || !allNames.some((name) => named.includes(name));
  const workloadNames = named.filter((name) => !allNames.includes(name));

  const results = [];
  for (const workload of choose(KEYED, workloadNames)) {
    const { name, target } = workload;
    const input = workload.prepare(scale);
    const standard = jobOf(workload, input, parallelism);
    const used = wanted(USED_POOL) ? [inUsedPool(standard, parallelism)] : [];
    const [standardLoop, ...jobs] = await race(name, [loopOf(workload, input), standard, ...used], rounds);
    const pairs = jobs.map((job, index) => ({
      variant: index === 0 ? 'standard' : USED_POOL,
      loop: standardLoop,
      job,
    }));
    for (const variant of variantsOf(workload).filter(wanted)) {
      const varied: VariantInput = { ...input, workload: name, variant };
      const contenders = [loopOf(variantSource, varied), jobOf(variantSource, varied, parallelism)];
      const [loop, job] = await race(`${name} ${variant}`, contenders, rounds);
      pairs.push({ variant, loop, job });
    }
    const speeds = pairs.map(({ loop, job }) => job.rate / loop.rate);
    results.push(
      ...pairs.map((pair, i) => ({ workload: name, target, ...pair, speed: speeds[i], kept: speeds[i] / speeds[0] })),
    );
  }
  const table = results.map(({ workload, target, variant, loop, job, speed, kept }) => ({
    Workload: workload,
    Variant: variant,
    Records: millions(job.records),
    Loop: duration(loop),
    Millrace: duration(job),
    '× loop': ratio(speed),
    '× standard': ratio(kept),
    Target: variant === 'standard' ? '' : atLeast(speed, LEAST_SHARE * target),
  }));
  return { table, results };
};
