import { setImmediate } from 'node:timers/promises';
import { type Command, Option } from 'commander';
import type { RunOptions } from '../launch/options.js';
import type { RunningJob } from '../launch/running-job.js';
import type { JobPlan } from '../plan/job-plan.js';
import { toError } from '../support/errors.js';
import { duration, repeated, wholeNumber } from './arguments.js';
import { addClusterOptions, type ClusterFlags, toRunner } from './cluster.js';
import { onInterrupt } from './exit.js';
import { addJobCommand, hintAtParams, importJob, type JobFlags } from './job-module.js';
import { shortPath } from './place.js';
import { onTerminal, ProgressBar } from './progress-bar.js';
import { say, UsageError } from './report.js';
import { onOutputClosed, writeResults } from './result-lines.js';
import { formatSummary, recordsRead } from './summary.js';

interface RunFlags extends JobFlags, ClusterFlags {
  readonly order?: RunOptions['order'];
  readonly inline?: boolean;
  readonly checkpointDir?: string;
  readonly checkpointInterval?: number;
  readonly checkpointTimeout?: number;
  readonly keepCheckpoint?: boolean;
  readonly spillDir?: string;
  readonly restore?: string;
  readonly allowNonRestoredState?: boolean;
  readonly restarts?: number;
  readonly restartDelay?: number;
  readonly ui?: number | true;
  readonly uiHost?: string;
  readonly uiAllowHost?: string[];
  readonly quiet?: boolean;
}

export function addRunCommand(program: Command): void {
  const command = addJobCommand(program, 'run')
    .description('run a job, and print its results as JSON Lines')
    .addOption(new Option('--order <order>', "'any' gives up the input's order, for speed").choices(['input', 'any']))
    .option('--inline', 'run on one thread, for a debugger')
    .option('--spill-dir <dir>', 'where a batch goes when it outgrows memory (default: the temporary folder)')
    .option('--checkpoint-dir <dir>', 'save the state there, and resume an unfinished run found there')
    .option('--checkpoint-interval <time>', 'how often to save it (default: 10s)', duration)
    .option('--checkpoint-timeout <time>', 'fail when a checkpoint has waited this long (default: no limit)', duration)
    .option('--keep-checkpoint', 'mark a finished run, so that the same command then does nothing')
    .option('--restore <dir>', 'start from a savepoint')
    .option('--allow-non-restored-state', 'drop saved state that no operator takes, rather than refuse it')
    .option('--restarts <n>', 'after a failure, go on from the last checkpoint up to n times', wholeNumber(0))
    .option('--restart-delay <time>', 'how long to wait before each restart (default: 0s)', duration)
    .option(
      '--ui [port]',
      'serve a live page, and /metrics for Prometheus (default port: 4280)',
      wholeNumber(0, 65_535),
    )
    .option('--ui-host <address>', 'where the page listens (default: 127.0.0.1)')
    .option('--ui-allow-host <name>', 'another name under which the page may be asked for', repeated)
    .option('-q, --quiet', 'show no progress and no table');
  addClusterOptions(command).action(run);
}

function toRunOptions(flags: RunFlags): RunOptions {
  const { parallelism, mode, inline, restore, checkpointDir: dir, checkpointInterval: intervalMs } = flags;
  const { restarts: attempts, restartDelay: delayMs } = flags;
  const { checkpointTimeout: timeoutMs, keepCheckpoint: keep } = flags;
  const checkpointFlags = {
    '--checkpoint-interval': intervalMs,
    '--checkpoint-timeout': timeoutMs,
    '--keep-checkpoint': keep,
  };
  for (const [flag, value] of Object.entries(checkpointFlags)) {
    if (dir === undefined && value !== undefined) throw new UsageError(`${flag} needs --checkpoint-dir.`);
    if (value === 0) throw new UsageError(`${flag} must be longer than zero.`);
  }
  if (dir === undefined && attempts) throw new UsageError('--restarts needs --checkpoint-dir.');
  if (attempts === undefined && delayMs !== undefined) throw new UsageError('--restart-delay needs --restarts.');
  if (flags.flink !== undefined && (inline || flags.ui !== undefined)) {
    throw new UsageError(
      inline
        ? '--inline runs the job here, so it cannot go with --flink.'
        : "--ui cannot go with --flink: Flink's page shows the job.",
    );
  }
  const { ui, uiHost: host, uiAllowHost: allowedHosts } = flags;
  if (ui === undefined && (host ?? allowedHosts) !== undefined) {
    throw new UsageError(`${host === undefined ? '--ui-allow-host' : '--ui-host'} needs --ui.`);
  }
  return {
    parallelism,
    mode,
    order: flags.order,
    inline,
    restore,
    allowNonRestoredState: flags.allowNonRestoredState,
    checkpoint: dir === undefined ? undefined : { dir, intervalMs, timeoutMs, keep },
    ui: ui === undefined ? undefined : { port: ui === true ? undefined : ui, host, allowedHosts },
    spill: flags.spillDir === undefined ? undefined : { dir: flags.spillDir },
    restart: attempts === undefined ? undefined : { attempts, delayMs },
  };
}

/** Says where a run's page is, and shows its progress if a `bar` is open. */
function progressOn(bar: ProgressBar | undefined, plan: JobPlan): RunOptions['onProgress'] {
  let announced = false;
  let announcedUrl: string | undefined;
  return (metrics) => {
    const { restoredFrom, progress, restarts, watermark, uiUrl, jobId } = metrics;
    if (uiUrl !== announcedUrl) say(`${jobId ? "The job is on Flink's page at" : 'The live page is at'} ${uiUrl}`);
    announcedUrl = uiUrl;
    if (!bar) return;
    if (restoredFrom !== undefined && restarts === 0 && !announced) say(`Going on from ${shortPath(restoredFrom)}.`);
    announced ||= restoredFrom !== undefined;
    bar.update({ records: recordsRead(metrics, plan), share: progress, watermark });
  };
}

async function saveAndStop(running: RunningJob<unknown>, dir: string, remote: boolean): Promise<void> {
  say(`Saving the state. Press Ctrl-C again to ${remote ? 'leave without waiting for that' : 'stop at once'}.`);
  try {
    await running.stop();
    say(`Saved in ${dir}. Run the same command to go on.`);
  } catch (error) {
    await running.cancel();
    // If the job ended first, or a commit failed, its result tells how.
    const result = await running.result.catch(() => undefined);
    if (result?.cancelled)
      say(`The job was cancelled instead, and its last checkpoint stands: ${toError(error).message}`);
  }
}

/** With nothing to save, results that a stalled reader has not taken are no reason to stay. */
async function cancelAndExit(running: RunningJob<unknown>, bar: ProgressBar | undefined): Promise<void> {
  await running.cancel();
  const result = await running.result.catch(() => undefined);
  if (!result?.cancelled) return;
  bar?.close();
  // Warnings are emitted a tick late.
  await setImmediate();
  process.exit();
}

async function run(module: string, flags: RunFlags): Promise<void> {
  const options = { ...toRunOptions(flags), runner: await toRunner(flags) };
  const remote = options.runner !== undefined;
  const params = flags.params?.value;
  const job = await importJob(module);
  const plan = await job.plan(params, options).catch((error) => hintAtParams(error, flags));

  const bar = onTerminal() && !flags.quiet && !flags.detach ? new ProgressBar() : undefined;
  const running = job.start(params, {
    ...options,
    onProgress: bar || options.ui || remote ? progressOn(bar, plan) : undefined,
  });
  let stopping: Promise<void> | undefined;
  let output: { error: Error | undefined } | undefined;
  onOutputClosed((error) => {
    output = { error };
    void running.cancel();
  });
  // Whoever has not asked to wait for the job wants no savepoint of its first moments.
  const checkpointDir = flags.detach ? undefined : flags.checkpointDir;
  const interrupt = (): void => {
    stopping = checkpointDir === undefined ? cancelAndExit(running, bar) : saveAndStop(running, checkpointDir, remote);
  };
  // Inline, a function that never returns would keep a handler from running.
  const stopListening = flags.inline && checkpointDir === undefined ? undefined : onInterrupt(interrupt);
  try {
    await writeResults(running);
    await stopping;
  } finally {
    stopListening?.();
    bar?.close();
  }
  if (output?.error) throw output.error;
  const result = await running.result;
  if (flags.detach && result.jobId !== undefined && stopping === undefined) process.stdout.write(`${result.jobId}\n`);
  // A signal that came too late to stop anything must not make a script run the job again.
  if (!result.cancelled) process.exitCode = 0;
  if (bar && output === undefined && !result.alreadyFinished) process.stderr.write(formatSummary(result, plan));
}
