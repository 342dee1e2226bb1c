import { isDeepStrictEqual } from 'node:util';
import { duration } from '../report/table.js';
import { type Contender, startProcess } from './contender.js';
import type { Digest } from './digest.js';
import { watchSteal } from './steal.js';
import type { Sample, Task } from './task.js';
import { median } from './timing.js';

export interface Measurement {
  contender: string;
  records: number;
  samplesMs: number[];
  medianMs: number;
  /** Records a second, by the median. */
  rate: number;
  /** The process's peak resident memory over all its runs. */
  peakBytes: number | undefined;
  /** The median, for a contender with `servers`. */
  cpuMs?: number;
  digest: Digest;
}

const inputOf = ({ input }: Task): string => JSON.stringify(input);

async function runOnce(contender: Contender): Promise<Digest> {
  const child = startProcess(contender);
  try {
    return (await child.run(contender.task)).digest;
  } finally {
    await child.close();
  }
}

function summarize({ name, task, servers }: Contender, samples: Sample[]): Measurement {
  const samplesMs = samples.map(({ ms }) => ms);
  const medianMs = median(samplesMs);
  const { records } = task.input;
  const { digest, peakBytes } = samples.at(-1)!;
  const cpu = servers && { cpuMs: median(samples.map(({ cpuMs }) => cpuMs as number)) };
  return {
    contender: name,
    records,
    samplesMs,
    medianMs,
    rate: (1000 * records) / medianMs,
    peakBytes,
    ...cpu,
    digest,
  };
}

/**
 * Runs the contenders in turn, once to warm up and then `rounds` times, and throws unless every run on the same input
 * gives the same result. `references` run once, untimed, to give the result for inputs that no loop in the race has.
 */
export async function race(
  title: string,
  contenders: readonly Contender[],
  rounds: number,
  references: readonly Contender[] = [],
): Promise<Measurement[]> {
  const known = new Map<string, { name: string; digest: Digest }>();
  for (const reference of references) {
    const input = inputOf(reference.task);
    if (!known.has(input)) known.set(input, { name: reference.name, digest: await runOnce(reference) });
  }

  const stolen = watchSteal();
  const processes = contenders.map(startProcess);
  const samples = contenders.map((): Sample[] => []);
  try {
    for (let round = 0; round <= rounds; round++) {
      for (const [index, { name, task: timed, warmUp = timed, before = [] }] of contenders.entries()) {
        const task = round === 0 ? warmUp : timed;
        if (round === 0) for (const earlier of before) await processes[index].run(earlier);
        const sample = await processes[index].run(task);
        const expected = known.get(inputOf(task)) ?? { name, digest: sample.digest };
        known.set(inputOf(task), expected);
        if (!isDeepStrictEqual(sample.digest, expected.digest)) {
          const [got, wanted] = [sample.digest, expected.digest].map((digest) => JSON.stringify(digest));
          throw new Error(`${title}: ${name} gave ${got}, but ${expected.name} gave ${wanted}.`);
        }
        if (round > 0) samples[index].push(sample);
      }
    }
  } finally {
    await Promise.all(processes.map((child) => child.close()));
  }

  const measurements = contenders.map((contender, index) => summarize(contender, samples[index]));
  const times = measurements.map((m) => `${m.contender} ${duration(m)}`).join(', ');
  const percent = Math.round(100 * stolen());
  console.error(`${title}: ${times}${percent > 0 ? ` (the host took ${percent}% of the processors' time)` : ''}`);
  return measurements;
}
