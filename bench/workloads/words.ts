import { defineJob } from 'millrace';
import { readChunks } from '../data/chunks.js';
import { speeches, type TextInput } from '../data/speeches.js';
import type { Row, Workload } from './workload.js';

/** Word count. */
export const job = defineJob(import.meta.url, (env, { path }: TextInput) =>
  env
    .readTextFile(path)
    .flatMap((line) => line.toLowerCase().split(/\W+/))
    .filter((word) => word !== '')
    .map((word): [string, number] => [word, 1])
    .keyBy(0)
    .sum(1),
);

export function loop({ path }: TextInput): Row[] {
  const counts = new Map<string, { count: number }>();
  for (const chunk of readChunks(path)) {
    for (const word of chunk.toLowerCase().split(/\W+/)) {
      if (word === '') continue;
      const entry = counts.get(word);
      if (entry === undefined) counts.set(word, { count: 1 });
      else entry.count++;
    }
  }
  return Array.from(counts, ([word, { count }]) => [word, count]);
}

export const words: Workload = {
  name: 'words',
  module: import.meta.url,
  mode: 'batch',
  target: 1.6,
  expected: { rows: 25_184, sum: 18_185_180 },
  prepare: (scale) => speeches(10 * scale),
};
