import { resolve } from 'node:path';
import type { CheckpointSettings } from '../coordinator/checkpointer.js';
import { requireParallelism } from '../plan/graph.js';
import type { EngineOptions } from '../runtime/protocol.js';
import {
  requireDuration,
  requireFunction,
  requireInteger,
  requireKnownOptions,
  requireName,
} from '../support/arguments.js';
import { show } from '../support/describe.js';
import { type UiOptions, type UiSettings, uiSettings } from '../ui/settings.js';
import { type BackendFactory, OPEN_BACKEND, type Runner } from './backend.js';
import { usableCores } from './cores.js';
import type { JobMetrics } from './metrics.js';
import { threadLimit } from './thread-limit.js';

export interface RunOptions {
  /** Of operators that set none. Default: the cores that this process may use. */
  readonly parallelism?: number;
  /** In `'batch'` mode no record is late, and rolling aggregates emit only each key's final value. */
  readonly mode?: 'streaming' | 'batch';
  /** `'any'` gives up the order of the input, for speed. */
  readonly order?: 'input' | 'any';
  /** Stops the job, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  /** Runs every subtask on the calling thread, for debuggers and unit tests. */
  readonly inline?: boolean;
  /** `false` gives each subtask a thread of its own. */
  readonly slotSharing?: boolean;
  /** Copies each record on every edge, as Flink does, so that functions may reuse what they emit. */
  readonly copyRecords?: boolean;
  /** `false` sends every record through `keyBy`, even where the sender could aggregate first. */
  readonly preAggregate?: boolean;
  /** The most records that travel together. Default: 1,024. */
  readonly batchSize?: number;
  /** The size of each ring between two threads: a power of two, at least 64. */
  readonly ringBytes?: number;
  /** How much may wait to go round each loop before the job fails. Default: 256 MiB. */
  readonly feedbackBytes?: number;
  /** Called about ten times a second, and once at the end. */
  readonly onProgress?: (metrics: JobMetrics) => void;
  /** Saves the job's state there every `intervalMs` (default: 10 s), and resumes an unfinished run found there. */
  readonly checkpoint?: {
    readonly dir: string;
    readonly intervalMs?: number;
    /** Fails the job when a checkpoint, a savepoint or the last commit has waited this long. Default: no limit. */
    readonly timeoutMs?: number;
    /** A finished run leaves its last checkpoint and a mark, so that running it again does nothing. */
    readonly keep?: boolean;
  };
  /** Where and when a batch's keyed state goes to disk. */
  readonly spill?: {
    /** Default: the temporary folder. */
    readonly dir?: string;
    /** How many MiB the job's threads may fill first. Default: a fifth of the memory that they may use. */
    readonly afterMb?: number;
  };
  /** The folder of a savepoint to start from. */
  readonly restore?: string;
  /** Drops saved state that no operator takes, with a warning, where a restore would otherwise be refused. */
  readonly allowNonRestoredState?: boolean;
  /** After a failure, goes on from the last checkpoint, up to `attempts` times. */
  readonly restart?: { readonly attempts: number; readonly delayMs?: number };
  /** While the job runs, serves a live page at `/`, and Prometheus text at `/metrics`. */
  readonly ui?: UiOptions | boolean;
  /** Runs the job elsewhere than on this machine's threads, as with `flinkCluster({ url })` of `millrace/flink`. */
  readonly runner?: Runner;
}

export interface Settings extends Pick<
  RunOptions,
  'signal' | 'onProgress' | 'spill' | 'restore' | 'allowNonRestoredState'
> {
  readonly engine: EngineOptions;
  readonly checkpoint: CheckpointSettings | undefined;
  readonly restart: { readonly attempts: number; readonly delayMs: number };
  readonly ui: UiSettings | undefined;
  readonly runner: BackendFactory | undefined;
}

const FLAGS = ['inline', 'slotSharing', 'copyRecords', 'preAggregate', 'allowNonRestoredState'] as const;
const OTHERS = [
  'parallelism',
  'mode',
  'order',
  'signal',
  'batchSize',
  'ringBytes',
  'feedbackBytes',
  'onProgress',
  'checkpoint',
  'spill',
  'restore',
  'restart',
  'ui',
  'runner',
];

function engineOptions(options: RunOptions): EngineOptions {
  const { parallelism = Math.min(usableCores(), options.inline ? Infinity : threadLimit.threads) } = options;
  const { mode = 'streaming', batchSize = 1024, ringBytes } = options;
  const { inline = false, slotSharing = true, copyRecords = false, preAggregate = true } = options;
  const { order = 'input', feedbackBytes = 2 ** 28 } = options;
  for (const flag of FLAGS) {
    if (typeof (options[flag] ?? true) !== 'boolean')
      throw new TypeError(`${flag} must be true or false, but got ${show(options[flag])}.`);
  }
  if (mode !== 'streaming' && mode !== 'batch')
    throw new TypeError(`mode must be 'streaming' or 'batch', but got ${show(mode)}.`);
  if (order !== 'input' && order !== 'any')
    throw new TypeError(`order must be 'input' or 'any', but got ${show(order)}.`);
  if (
    ringBytes !== undefined &&
    !(Number.isInteger(Math.log2(requireInteger(ringBytes, 'ringBytes', 64))) && ringBytes <= 2 ** 30)
  ) {
    throw new RangeError(`ringBytes must be a power of two, up to 2 ** 30, but got ${ringBytes}.`);
  }
  requireParallelism(parallelism);
  requireInteger(batchSize, 'batchSize', 1);
  requireInteger(feedbackBytes, 'feedbackBytes', 1);
  const sizes = { batchSize, ringBytes, feedbackBytes };
  return { parallelism, mode, order, inline, slotSharing, copyRecords, preAggregate, ...sizes };
}

function checkpointSettings(checkpoint: NonNullable<RunOptions['checkpoint']>): CheckpointSettings {
  requireKnownOptions(checkpoint, ['dir', 'intervalMs', 'timeoutMs', 'keep'], 'checkpoint');
  const { dir, intervalMs = 10_000, timeoutMs, keep = false } = checkpoint;
  if (typeof keep !== 'boolean') throw new TypeError(`checkpoint.keep must be true or false, but got ${show(keep)}.`);
  return {
    dir: resolve(requireName(dir, 'checkpoint.dir')),
    intervalMs: requireDuration(intervalMs, 'checkpoint.intervalMs'),
    timeoutMs: timeoutMs === undefined ? undefined : requireDuration(timeoutMs, 'checkpoint.timeoutMs'),
    keep,
  };
}

function spillSettings(spill: NonNullable<RunOptions['spill']>): RunOptions['spill'] {
  requireKnownOptions(spill, ['dir', 'afterMb'], 'spill');
  const { dir, afterMb } = spill;
  if (afterMb !== undefined && !(typeof afterMb === 'number' && afterMb >= 0))
    throw new TypeError(`spill.afterMb must be a number of MiB, 0 or more, but got ${show(afterMb)}.`);
  return { dir: dir === undefined ? undefined : resolve(requireName(dir, 'spill.dir')), afterMb };
}

function requireRunner(runner: Runner): BackendFactory {
  if (OPEN_BACKEND in Object(runner)) return runner as BackendFactory;
  throw new TypeError(`runner must be what flinkCluster({ url }) of 'millrace/flink' gives, but got ${show(runner)}.`);
}

export function toSettings(options: RunOptions = {}): Settings {
  requireKnownOptions(options, [...OTHERS, ...FLAGS], 'A run');
  const { signal, onProgress, checkpoint, restore, restart = { attempts: 0 } } = options;
  if (signal !== undefined)
    requireFunction(signal?.addEventListener, 'signal must be an AbortSignal, whose addEventListener');
  requireKnownOptions(restart, ['attempts', 'delayMs'], 'restart');
  if (requireInteger(restart.attempts, 'restart.attempts', 0) > 0 && checkpoint === undefined) {
    throw new TypeError('A restart goes on from the last checkpoint, so it needs the option checkpoint: { dir } too.');
  }
  return {
    engine: engineOptions(options),
    signal,
    onProgress: onProgress && requireFunction(onProgress, 'onProgress'),
    checkpoint: checkpoint === undefined ? undefined : checkpointSettings(checkpoint),
    spill: options.spill === undefined ? undefined : spillSettings(options.spill),
    restore: restore === undefined ? undefined : resolve(requireName(restore, 'restore')),
    allowNonRestoredState: options.allowNonRestoredState,
    ui: uiSettings(options.ui),
    runner: options.runner === undefined ? undefined : requireRunner(options.runner),
    restart: { attempts: restart.attempts, delayMs: requireDuration(restart.delayMs ?? 0, 'restart.delayMs', 0) },
  };
}
