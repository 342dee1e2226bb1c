import type { KeyInput, LabOptions } from './options.js';
import type { PartitioningReport } from './report.js';

/** Tells how skewed some keys are, what each partitioning strategy would make of them, and which to use. */
export async function comparePartitioning(input: KeyInput, options: LabOptions = {}): Promise<PartitioningReport> {
  // Every worker thread loads the package's index, and few have a use for the lab.
  const { compare } = await import('./compare.js');
  return compare(input, options);
}
