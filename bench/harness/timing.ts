import { Bench, type FnOptions, type Statistics } from 'tinybench';

/** Times exactly `iterations` calls, in milliseconds. Warming up is left to the caller. */
export async function time(iterations: number, call: () => unknown, hooks: FnOptions = {}): Promise<Statistics> {
  const bench = new Bench({ iterations, time: 0, warmup: false, throws: true });
  const [{ result }] = await bench.add('call', call, { ...hooks, async: true }).run();
  if (result.state !== 'completed') throw new Error(`The measurement ended as ${result.state}.`);
  return result.latency;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}
