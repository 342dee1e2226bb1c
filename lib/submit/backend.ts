import { randomBytes } from 'node:crypto';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { lockCheckpointFolder } from '../checkpoint/store.js';
import { type ClusterPlan, ENTRY_CLASS } from '../cluster/contract.js';
import { resultsIn } from '../cluster/reports.js';
import type { ResultTarget } from '../io/caller/results.js';
import type { AttemptSetup } from '../launch/attempt.js';
import { type Backend, type BackendFigures, EndedUnsaved, type Ending, type RunRequest } from '../launch/backend.js';
import { planRun } from '../launch/plan-run.js';
import { warnOfDiscardedOutput, warnOfFinishedMark, warnOfOtherParams } from '../launch/run-warnings.js';
import { builtFile } from '../support/built-file.js';
import { deferred, ignore } from '../support/promises.js';
import { emitWarning } from '../support/warn.js';
import { requireSlots, requireSuitableCluster } from './cluster-checks.js';
import { ClusterFolder } from './cluster-folder.js';
import { fingerprintOf, toClusterPlan } from './cluster-plan.js';
import { toFailure } from './failures.js';
import { JobWatch } from './job-watch.js';
import { refuseJob, refuseOptions, refuseUrl } from './refusals.js';
import { RemoteJob } from './remote-job.js';
import { Refused, type Rest } from './rest.js';
import { findRestore, toFlinkPath } from './saved-paths.js';
import { SHIPPING_CHUNK } from './shipped-paths.js';
import type * as Shipping from './shipping/bundle.js';

export interface ClusterSettings {
  readonly rest: Rest;
  readonly name: string | undefined;
  readonly files: readonly string[];
  readonly env: Readonly<Record<string, string>>;
  /** The run is over once the cluster has the job. */
  readonly detached?: boolean;
  /** A started job may return streams, whose records all come at its end. */
  readonly deliversLate?: boolean;
}

/** Its packages are part of that chunk, and not installed, so a bundler must not follow this. */
function loadShipping(): typeof Shipping {
  return createRequire(import.meta.url)(fileURLToPath(builtFile(SHIPPING_CHUNK))) as typeof Shipping;
}

/** Runs a job on a Flink cluster. */
export class FlinkBackend implements Backend {
  private readonly setup: AttemptSetup;
  private readonly targets = new Map<string | undefined, ResultTarget>();
  private readonly folder: ClusterFolder | undefined;
  private readonly watch: JobWatch;
  private readonly cancelling = new AbortController();
  /** With nothing, if no job was submitted. */
  private readonly submitted = deferred<RemoteJob | undefined>();
  private readonly saves: Promise<unknown>[] = [];
  private job: RemoteJob | undefined;
  private restoredFrom: string | undefined;
  private stoppedAt: string | undefined;

  constructor(
    private readonly request: RunRequest,
    private readonly cluster: ClusterSettings,
  ) {
    refuseOptions(request);
    const { targetFor, settings } = request;
    const keepTarget = (name: string | undefined): ResultTarget =>
      this.targets.set(name, targetFor?.(name) as ResultTarget).get(name) as ResultTarget;
    this.setup = planRun({ ...request, targetFor: targetFor && keepTarget });
    refuseJob(this.setup.topology, cluster);
    this.folder = settings.checkpoint && new ClusterFolder(settings.checkpoint.dir, cluster.rest);
    this.watch = new JobWatch(this.setup, this.folder);
  }

  async run(): Promise<Ending> {
    const { signal } = this.cancelling;
    try {
      this.job = await this.start();
    } catch (error) {
      if (signal.aborted) return 'stopped';
      throw error;
    } finally {
      this.submitted.resolve(this.job);
    }
    if (this.job === undefined) return 'already finished';
    // A job that cannot even start, as from a savepoint that does not fit, is worth waiting for.
    const leaves = this.cluster.detached && (await this.job.starts()) && !signal.aborted;
    return leaves ? 'stopped' : this.follow(this.job);
  }

  save(folder: string | undefined, stop: boolean): Promise<string> {
    refuseUrl(folder);
    const saving = this.submitted.promise.then(async (job) => {
      if (job === undefined) throw new EndedUnsaved();
      const path = await job.save(folder ?? (this.folder && join(this.folder.dir, job.id)), stop);
      return stop ? (this.stoppedAt = path) : path;
    });
    this.saves.push(saving);
    return saving;
  }

  stop(): void {
    this.cancelling.abort();
  }

  figures(): BackendFigures {
    const { job, restoredFrom, watch } = this;
    const remote = job && { uiUrl: job.pageUrl, jobId: job.id };
    return { ...watch.figures(), restoredFrom, restarts: watch.restarts, ...remote };
  }

  async close(delivered: boolean): Promise<void> {
    const { job, folder, setup } = this;
    if (delivered && job) await folder?.markFinished(job.id, setup.settings.checkpoint?.keep === true);
  }

  /** Gives the job that is to be followed, which an earlier run may have submitted. */
  private async start(): Promise<RemoteJob | undefined> {
    const { setup, folder, cluster } = this;
    const { settings, warnings, layout } = setup;
    const { rest, files, name, env, detached = false } = cluster;
    const { signal } = this.cancelling;
    await requireSuitableCluster(rest, signal);
    const { bundleJob, packJar } = loadShipping();
    const bundle = await bundleJob(setup.job.address.moduleUrl, files);
    const plan = toClusterPlan(setup, bundle, { name, env, restart: this.request.options.restart });
    const { params, keep = false } = settings.checkpoint ?? {};
    const submission = { fingerprint: fingerprintOf(setup, bundle, plan), params, keep, detached };

    const unlock = folder && (await lockCheckpointFolder(folder.dir));
    try {
      const precedent = await folder?.precedent(submission, settings.restore);
      if (precedent?.kind === 'mark') return void warnOfFinishedMark(precedent.path);
      if (precedent?.kind === 'job') return this.adopt(precedent.job, precedent.from);
      // A run's own checkpoint is newer than the savepoint that it began from.
      const resumed = precedent?.kind === 'state' ? precedent : undefined;
      if (resumed) warnOfOtherParams(resumed.path, resumed.params, params, warnings);
      const restore = (this.restoredFrom =
        resumed?.path ?? (settings.restore && (await findRestore(settings.restore))));
      await requireSlots(rest, layout.slots, signal);

      const whole: ClusterPlan = { ...plan, job: { ...plan.job, restore } };
      const jar = await rest.upload(packJar(whole, bundle), signal);
      try {
        const job = new RemoteJob(rest, randomBytes(16).toString('hex'));
        await folder?.begin(job.id, submission, resumed?.path, restore);
        signal.throwIfAborted();
        return await this.runJar(jar, job);
      } finally {
        // It holds the params, and anyone who sees Flink's page could run it again.
        await rest.send('DELETE', `/jars/${jar}`).catch(ignore);
      }
    } finally {
      await unlock?.();
    }
  }

  private adopt(job: RemoteJob, from: string | undefined): RemoteJob {
    const message = `Nothing new was submitted: an earlier run has left this job on the cluster, as ${job.id}.`;
    emitWarning('MILLRACE_ALREADY_SUBMITTED', message);
    this.restoredFrom = from;
    return job;
  }

  private async runJar(jar: string, job: RemoteJob): Promise<RemoteJob> {
    const { restoredFrom } = this;
    try {
      await this.cluster.rest.send('POST', `/jars/${jar}/run`, {
        entryClass: ENTRY_CLASS,
        jobId: job.id,
        savepointPath: restoredFrom && toFlinkPath(restoredFrom),
        allowNonRestoredState: this.setup.settings.allowNonRestoredState,
      });
    } catch (error) {
      // Flink may have started the job although its answer was lost or late.
      if (await job.state().catch(ignore)) return job;
      if (error instanceof Refused) throw error.detail === '' ? error : toFailure(error.detail);
      throw new Error(`${(error as Error).message} The job ${job.id} may have started there.`, { cause: error });
    }
    return job;
  }

  private async follow(job: RemoteJob): Promise<Ending> {
    const { watch, folder, setup } = this;
    let cancelled = false;
    const end = await job.end(async (state) => {
      await watch.look(job, state);
      if (cancelled || !(this.cancelling.signal.aborted || watch.fatal)) return;
      cancelled = true;
      await job.cancel();
    });
    await Promise.allSettled(this.saves);
    const { ending, reports } = end;
    // A job may fail between the savepoint of a stop and its end, with some of its output committed.
    const stoppedAt = this.stoppedAt ?? (ending === 'finished' ? undefined : (await job.checkpoints())?.stoppedAt);
    await folder?.noteEnd(job.id, ending, stoppedAt);
    await watch.lookLast(job, end, this.saves.length > 0);
    if (ending === 'failed') throw await job.lastFailure();
    if (ending === 'finished') {
      for (const [name, rows] of resultsIn(reports, setup.topology.classes))
        this.targets.get(name)?.begin(rows, ignore);
      return 'finished';
    }
    if (watch.fatal) throw watch.fatal;
    if (ending === 'cancelled' && folder === undefined) warnOfDiscardedOutput(setup.topology, this.request.metrics());
    // A `collect` would otherwise pass for one that has found nothing.
    if (cancelled || this.stoppedAt !== undefined) return 'stopped';
    const message = `The job ${job.id} was ${ending} from elsewhere, before its end.${stoppedAt ? ` Its state is in ${stoppedAt}.` : ''}`;
    throw Object.assign(new Error(message), { code: 'MILLRACE_ENDED_ELSEWHERE' });
  }
}
