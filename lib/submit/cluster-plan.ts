import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { serialize } from 'node:v8';
import { type ClusterPlan, describeChains, PROTOCOL } from '../cluster/contract.js';
import type { AttemptSetup } from '../launch/attempt.js';
import type { RunOptions } from '../launch/options.js';
import { FOLDER_PARAMETER, toFlinkPath } from './saved-paths.js';
import type { Bundle } from './shipping/bundle.js';

/** Flink takes no shorter interval or timeout for checkpoints, and has no way to say "never". */
const SHORTEST_MS = 10;
const NEVER_MS = 365 * 24 * 3_600_000;
const PASSWORD = /(?<=\/\/)[^/]*@/;
/** Without the option `restart`, how often in a row a job is restarted after losing a machine or a process. */
export const RECOVERIES = 25;

function restartSettings({ settings, topology }: AttemptSetup, given: RunOptions['restart']): Record<string, string> {
  const { attempts, delayMs } = settings.restart;
  if (attempts > 0) {
    return { type: 'fixed-delay', 'fixed-delay.attempts': `${attempts}`, 'fixed-delay.delay': `${delayMs} ms` };
  }
  const unrepeatable = topology.vertices.some(({ definition }) => definition.unrepeatable);
  if (given !== undefined || settings.checkpoint === undefined || unrepeatable) return { type: 'none' };
  return {
    type: 'exponential-delay',
    'exponential-delay.initial-backoff': '1 s',
    'exponential-delay.max-backoff': '10 s',
    'exponential-delay.attempts-before-reset-backoff': `${RECOVERIES}`,
    'exponential-delay.reset-backoff-threshold': '10 min',
  };
}

function checkpointSettings({ settings: { checkpoint } }: AttemptSetup): Record<string, string> {
  const timeout = `${Math.max(SHORTEST_MS, checkpoint?.timeoutMs ?? NEVER_MS)} ms`;
  if (checkpoint === undefined) return { timeout };
  const interval = `${Math.max(SHORTEST_MS, checkpoint.intervalMs)} ms`;
  return {
    timeout,
    interval,
    // Ours counts from the end of one checkpoint, and Flink's from its start.
    'min-pause': interval,
    storage: 'filesystem',
    dir: toFlinkPath(checkpoint.dir),
    'create-subdir': 'true',
    'externalized-checkpoint-retention': 'RETAIN_ON_CANCELLATION',
    'tolerable-failed-checkpoints': '0',
  };
}

function under(prefix: string, settings: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(settings).map(([name, value]) => [`${prefix}.${name}`, value]));
}

export interface PlanExtras {
  readonly name: string | undefined;
  readonly env: Readonly<Record<string, string>>;
  readonly restart: RunOptions['restart'];
}

export function toClusterPlan(setup: AttemptSetup, bundle: Bundle, { name, env, restart }: PlanExtras): ClusterPlan {
  const { job, params, returnsResults, settings, layout } = setup;
  const { engine, checkpoint, spill, allowNonRestoredState } = settings;
  return {
    protocol: PROTOCOL,
    name: name ?? basename(fileURLToPath(job.address.moduleUrl)),
    flink: {
      ...under('execution.checkpointing', checkpointSettings(setup)),
      ...under('restart-strategy', restartSettings(setup, restart)),
      ...(checkpoint && { 'pipeline.global-job-parameters': JSON.stringify({ [FOLDER_PARAMETER]: checkpoint.dir }) }),
    },
    restartsAfterErrors: settings.restart.attempts > 0,
    chains: describeChains(layout),
    child: bundle.child,
    links: bundle.links,
    env,
    job: {
      module: bundle.module,
      index: job.address.index,
      params: serialize(params).toString('base64'),
      returnsResults,
      options: engine,
      layout,
      cwd: process.cwd(),
      argv: process.argv.map((argument, index) =>
        process.argv[index - 1] === '--flink' || argument.startsWith('--flink=')
          ? argument.replace(PASSWORD, '')
          : argument,
      ),
      checkpointIntervalMs: checkpoint && Math.max(SHORTEST_MS, checkpoint.intervalMs),
      checkpointTimeoutMs: checkpoint?.timeoutMs,
      spill,
      allowNonRestoredState,
    },
  };
}

/** The same for the same command, whether or not it waits for the job. */
export function fingerprintOf(
  { settings }: AttemptSetup,
  { digest }: Bundle,
  { flink, env, job }: ClusterPlan,
): string {
  const { checkpoint, restore } = settings;
  const parts = [
    digest,
    job.module,
    job.index,
    checkpoint?.params,
    job.options,
    job.layout,
    job.cwd,
    flink,
    env,
    restore,
  ];
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex');
}
