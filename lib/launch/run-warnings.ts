import { changedFields, type ParamsDigest } from '../checkpoint/params-digest.js';
import type { Topology } from '../plan/topology.js';
import { emitWarning } from '../support/warn.js';
import type { JobMetrics } from './metrics.js';
import type { Warnings } from './warnings.js';

/** What every back end says about how a run went. */

export function warnOfFinishedMark(mark: string): void {
  const message = `Nothing was run: ${mark} says that this job has finished. Empty its folder to start over.`;
  emitWarning('MILLRACE_ALREADY_FINISHED', message);
}

export function warnOfRestart({ message }: Error, count: number, most: number | string): void {
  const restart = `Restart ${count} of at most ${most} goes on from the last checkpoint.`;
  emitWarning('MILLRACE_RESTART', `${message.replace(/[^.?]$/, '$&.')} ${restart}`);
}

export function warnOfDiscardedOutput({ vertices }: Topology, { savedTo }: JobMetrics): void {
  const sinks = vertices.filter(({ definition }) => definition.withholdsOutput);
  if (sinks.length === 0) return;
  emitWarning(
    'MILLRACE_OUTPUT_DISCARDED',
    `The job was cancelled, so the file output of ${sinks.map(({ name }) => `'${name}'`).join(', ')} was discarded` +
      `${savedTo ? ' from the last savepoint on' : ''}. With checkpoints, files appear as the job goes.`,
  );
}

export function warnOfOtherParams(
  path: string,
  saved: ParamsDigest | undefined,
  given: ParamsDigest | undefined,
  warnings: Warnings,
): void {
  const changed = saved && given ? changedFields(saved, given) : [];
  if (changed.length === 0) return;
  const fields = changed.includes('') ? '' : ` (${changed.join(', ')})`;
  warnings.warn(
    'MILLRACE_OTHER_PARAMS',
    `The job resumes from ${path}, which was taken with other params${fields}. To start afresh, use another checkpoint folder.`,
  );
}
