import { usableCores } from '../launch/cores.js';
import type { PartitionStrategy } from '../partition/strategy.js';
import { requireParallelism } from '../plan/graph.js';
import { requireFunction, requireInteger, requireKnownOptions } from '../support/arguments.js';
import { show } from '../support/describe.js';
import type { FileKeys } from './keys/files.js';
import type { GeneratedKeys } from './keys/generated.js';

export const MOST_WORKERS = 1024;
export const DEFAULT_WORKERS = [2, 8, 64];

/** Without `records`, a measured run is given enough to keep balanced workers busy this long. */
const RUN_MICROS = 100_000;
const MOST_DEFAULT_RECORDS = 500_000;

/** Files with a key field, generated keys, or the key of each record in an array. */
export type KeyInput = FileKeys | GeneratedKeys | readonly unknown[];

export interface MeasureOptions {
  /** The work done for each record, in microseconds. Default: 5. */
  readonly costMicros?: number;
  /** Threads. Default: the cores that this process may use, and at least 2. */
  readonly workers?: number;
  /** Drawn evenly from the input, for each run. Default: about a tenth of a second's worth. */
  readonly records?: number;
  /** Timed runs of each strategy, after one to warm up. Default: 5. */
  readonly runs?: number;
}

export interface LabProgress {
  readonly phase: 'reading' | 'routing' | 'measuring';
  /** Handled so far in this phase. */
  readonly records: number;
  /** Of this phase, from 0 to 1; `undefined` where the size of the input is unknown. */
  readonly share: number | undefined;
}

export interface LabOptions {
  /** The numbers of workers to route to, each up to 1,024. Default: 2, 8 and 64. */
  readonly workers?: readonly number[];
  /** The parallelism of the source. Default: that of the workers, as in a job. */
  readonly senders?: number;
  /** The names of the built-in strategies to compare. Default: all. */
  readonly strategies?: readonly string[];
  /** Strategies of your own, or modules that export them. Only those from a module can reach threads to be measured. */
  readonly custom?: readonly (PartitionStrategy | string | URL)[];
  /** Also times real jobs. Default: only for a page. */
  readonly measure?: boolean | MeasureOptions;
  /** A file in which to write the report as one self-contained page. */
  readonly html?: string;
  readonly onProgress?: (progress: LabProgress) => void;
  readonly signal?: AbortSignal;
}

/** How a phase tells of its progress and learns that it must stop. */
export interface Watch {
  readonly signal: AbortSignal | undefined;
  report(progress: LabProgress): void;
}

export interface LabSettings extends Pick<LabOptions, 'senders' | 'strategies' | 'html'> {
  readonly workers: readonly number[];
  readonly custom: NonNullable<LabOptions['custom']>;
  readonly measure: Required<MeasureOptions> | undefined;
  readonly watch: Watch;
}

export function requireNumber(value: number, what: string, least: number, most: number): number {
  if (typeof value === 'number' && value >= least && value <= most) return value;
  throw new RangeError(`${what} must be a number from ${least} to ${most}, but got ${show(value)}.`);
}

export function requireCount(value: number, what: string, least: number, most: number): number {
  return requireNumber(requireInteger(value, what, least), what, least, most);
}

function requireArray<List>(list: List, what: string): List {
  if (Array.isArray(list)) return list;
  throw new TypeError(`The option '${what}' must be an array, but got ${show(list)}.`);
}

function measureSettings(options: MeasureOptions): Required<MeasureOptions> {
  requireKnownOptions(options, ['costMicros', 'workers', 'records', 'runs'], 'measure');
  const { costMicros = 5, workers = Math.max(2, usableCores()), runs = 5 } = options;
  requireNumber(costMicros, 'The cost of a record, in microseconds,', 0, 1e6);
  requireParallelism(workers);
  const { records = Math.min(MOST_DEFAULT_RECORDS, Math.ceil((RUN_MICROS * workers) / costMicros)) } = options;
  requireCount(records, 'The number of records to measure', 1, 1e8);
  return { costMicros, workers, records, runs: requireInteger(runs, 'The number of runs', 2) };
}

export function toLabSettings(options: LabOptions): LabSettings {
  const known = ['workers', 'senders', 'strategies', 'custom', 'measure', 'html', 'onProgress', 'signal'];
  requireKnownOptions(options, known, 'comparePartitioning');
  const { workers = DEFAULT_WORKERS, senders, strategies, custom = [], html, onProgress, signal } = options;
  const { measure = html !== undefined } = options;
  if (requireArray(workers, 'workers').length === 0) throw new RangeError('Give at least one number of workers.');
  for (const count of workers) requireCount(count, 'The number of workers', 1, MOST_WORKERS);
  if (senders !== undefined) requireCount(senders, 'The number of senders', 1, MOST_WORKERS);
  if (onProgress !== undefined) requireFunction(onProgress, 'onProgress');
  return {
    workers: [...new Set(workers)].sort((a, b) => a - b),
    senders,
    strategies: strategies === undefined ? undefined : requireArray(strategies, 'strategies'),
    custom: requireArray(custom, 'custom'),
    measure: measure === false ? undefined : measureSettings(measure === true ? {} : measure),
    html,
    watch: { signal, report: (progress) => onProgress?.(progress) },
  };
}
