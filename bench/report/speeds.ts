import { LOOP, MILLRACE } from '../harness/contender.js';
import type { Measurement } from '../harness/race.js';
import { figure, ratio, type Table } from './table.js';

/** The contenders on one workload: the baseline first, and then what is measured against it. */
export interface Heat {
  workload: string;
  measurements: Measurement[];
}

/** Millrace's speed over a contender's, or over the best of its entries: 'Flink, 1 slot' is one of 'Flink'. */
export function leadOver(name: string, { measurements }: Heat): number | undefined {
  const rates = measurements.filter(({ contender }) => familyOf(contender) === name).map(({ rate }) => rate);
  return rates.length === 0 ? undefined : measurements[1].rate / Math.max(...rates);
}

const familyOf = (contender: string): string => contender.split(',')[0];

export function geometricMean(ratios: readonly number[]): number {
  return Math.exp(ratios.reduce((sum, value) => sum + Math.log(value), 0) / ratios.length);
}

/** The geometric mean of Millrace's leads, if the contender ran in every heat. */
export function meanLeadOver(name: string, heats: readonly Heat[]): number | undefined {
  return geometricMean(heats.map((heat) => leadOver(name, heat) ?? NaN)) || undefined;
}

export function rivalsIn(heats: readonly Heat[]): string[] {
  const names = heats.flatMap(({ measurements }) => measurements.map(({ contender }) => familyOf(contender)));
  return [...new Set(names)].filter((name) => name !== MILLRACE);
}

export function leadCells(rivals: string[], leadOf: (rival: string) => number | undefined): Table[number] {
  return Object.fromEntries(
    rivals.map((rival) => {
      const lead = leadOf(rival);
      return [`× ${rival === LOOP ? 'the loop' : rival}`, lead === undefined ? '' : ratio(lead)];
    }),
  );
}

/** A row for each heat, and after the last of `averaged` a row of their geometric means. */
export function speedTable(heats: readonly Heat[], averaged: readonly Heat[]): Table {
  const rivals = rivalsIn(heats);
  const table: Table = heats.map((heat) => {
    const [loop, job] = heat.measurements;
    const peaks = [loop, job, ...heat.measurements.filter(({ contender }) => contender === 'Flink')];
    return {
      Workload: heat.workload,
      'The loop, M records/s': figure(loop.rate / 1e6),
      'Millrace, M records/s': figure(job.rate / 1e6),
      ...leadCells(rivals, (rival) => leadOver(rival, heat)),
      [`Peak MB: loop, Millrace${rivals.includes('Flink') ? ', Flink' : ''}`]: peaks
        .map(({ peakBytes }) => (peakBytes === undefined ? '?' : (peakBytes / 1e6).toFixed(0)))
        .join(', '),
    };
  });
  if (averaged.length < 2) return table;
  const means = { Workload: '**Geometric mean**', ...leadCells(rivals, (rival) => meanLeadOver(rival, averaged)) };
  return table.toSpliced(heats.indexOf(averaged.at(-1)!) + 1, 0, means);
}
