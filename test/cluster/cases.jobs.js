import { defineJob } from 'millrace';
import { builders, familyOf } from '../flink/cases.jobs.js';

/** Recorded cases as pipelines of one job, which meet only at its end. A row is `[case, stream, value]`. */
export const manyCases = defineJob(import.meta.url, (env, { specs }) => {
  const [first, ...others] = specs.flatMap((spec) =>
    Object.entries(builders[familyOf(spec)](env, spec)).map(([name, stream]) => {
      const labelled = stream.map((value) => [spec.id, name, value]);
      // Most often this chains it to the case's last operator, and each chain less is a few processes less.
      const parallelism = spec.to ?? (spec.nodes || spec.keyed === false ? 1 : undefined);
      return parallelism ? labelled.setParallelism(parallelism) : labelled;
    }),
  );
  return others.length > 0 ? first.union(...others) : first;
});
