import { setImmediate } from 'node:timers/promises';
import { defineJob } from '../../api/job.js';
import { usableCores } from '../../launch/cores.js';
import { compareKeys } from '../../partition/key-order.js';
import { splitPoints } from '../../partition/range.js';
import type { PartitionStrategy } from '../../partition/strategy.js';
import { sampleOf, type Trace } from '../keys/trace.js';
import type { Watch } from '../options.js';
import type { RoutedResult } from '../report.js';
import { builtIn } from '../strategies.js';
import type { Scale } from './deliver.js';
import { route } from './route.js';

/** Enough to cut 1,024 ranges to within about a fifth of their size. */
const RANGE_SAMPLE = 20_000;

interface Routing {
  readonly trace: Trace;
  readonly tasks: readonly { readonly name: string; readonly scale: Scale }[];
}

const routing = defineJob(import.meta.url, (env, { trace, tasks }: Routing) => {
  let sample: unknown[] | undefined;
  return env.generate(tasks.length, (index): RoutedResult => {
    const { name, scale } = tasks[index];
    if (name !== 'range') return route(trace, builtIn(name, []), scale);
    sample ??= sampleOf(trace, Math.min(RANGE_SAMPLE, trace.indexes.length)).sort(compareKeys);
    return { ...route(trace, builtIn(name, sample), scale), splitPoints: splitPoints(sample, scale.workers) };
  });
});

/** The built-in strategies are shared out over the cores. A user's own are objects of this thread, and stay on it. */
export async function routeAll(
  trace: Trace,
  names: readonly string[],
  custom: readonly PartitionStrategy[],
  scales: readonly Scale[],
  { signal, report }: Watch,
): Promise<RoutedResult[]> {
  const order = [...names, ...custom.map(({ name }) => name)];
  const results: RoutedResult[] = [];
  const take = (result: RoutedResult): void => {
    const done = results.push(result);
    report({ phase: 'routing', records: done * trace.indexes.length, share: done / (order.length * scales.length) });
  };
  for (const strategy of custom) {
    for (const scale of scales) {
      take(route(trace, strategy, scale));
      await setImmediate();
      signal?.throwIfAborted();
    }
  }
  const tasks = names.flatMap((name) => scales.map((scale) => ({ name, scale })));
  // A result that waited for its batch to fill would hold up the progress.
  const options = { signal, parallelism: Math.max(1, Math.min(usableCores(), tasks.length)), batchSize: 1 };
  for await (const result of routing.start({ trace, tasks }, options)) take(result);
  return results.sort((a, b) => a.workers - b.workers || order.indexOf(a.strategy) - order.indexOf(b.strategy));
}
