import { defineJob, Partitioning } from 'millrace';
import { byLength, salted } from './own-strategies.js';

export const keyAt = (index) => (index % 3 === 0 ? 'hot' : `key-${(index * index) % 101}`);

function strategyOf({ strategy, splitPoints }) {
  const factory = strategy.replace(/-(.)/, (_, letter) => letter.toUpperCase());
  return { byLength, salted }[factory] ?? Partitioning[factory](splitPoints);
}

/** The job that a routed result describes. */
export const real = defineJob(import.meta.url, (env, { result, file, records }) => {
  const source = file ? env.readCsv(file.paths, file.read) : env.generate(records, (index) => ({ key: keyAt(index) }));
  const rows = source.setParallelism(result.senders);
  if (result.keys === 'ignored') {
    const spread = result.strategy === 'adaptive' ? rows.partitionBy(Partitioning.adaptive()) : rows[result.strategy]();
    return spread.filter(() => false).name('work');
  }
  return rows
    .keyBy('key', { strategy: strategyOf(result) })
    .max('key')
    .name('work');
});
