import { resolve } from 'node:path';
import type { Job } from '../api/job.js';
import { type BackendFactory, OPEN_BACKEND, type Runner } from '../launch/backend.js';
import type { RunOptions } from '../launch/options.js';
import {
  LONGEST_TIMER_MS,
  requireDuration,
  requireFunction,
  requireKnownOptions,
  requireName,
} from '../support/arguments.js';
import { show } from '../support/describe.js';
import { type ClusterSettings, FlinkBackend } from './backend.js';
import { Rest } from './rest.js';
import { type SubmittedJob, submittedJob } from './submitted-job.js';

export interface FlinkClusterOptions {
  /** The address of the cluster's REST API, which is that of its page. It may hold a user name and password. */
  readonly url: string | URL;
  /** What a job is called on Flink's page. Default: the name of its file. */
  readonly name?: string;
  /** Files, folders or globs to ship beside what the job imports. */
  readonly files?: readonly string[];
  /** Variables to add to the job's environment on the cluster. None of this process's are sent otherwise. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  /** How long the cluster may be silent before a run gives up on it. Default: 30 s. */
  readonly timeoutMs?: number;
}

type SubmitOptions = Omit<RunOptions, 'runner' | 'onProgress'>;

/** A Flink cluster. As the option `runner`, it makes a job run there. */
export interface FlinkCluster extends Runner {
  /**
   * Starts a job there, and resolves once the cluster has it. The streams that the job returns are discarded. Gives
   * `undefined` only where `checkpoint.keep` finds that the job has finished before.
   */
  submit<Params>(
    job: Job<Params, unknown>,
    params: Params,
    options: SubmitOptions & { readonly checkpoint: { readonly keep: true } },
  ): Promise<SubmittedJob | undefined>;
  submit<Params>(
    job: Job<Params, unknown>,
    ...rest: undefined extends Params
      ? [params?: Params, options?: SubmitOptions]
      : [params: Params, options?: SubmitOptions]
  ): Promise<SubmittedJob>;
  /** A job that this or another process has started there. */
  job(id: string): SubmittedJob;
}

function toUrl(url: string | URL): URL {
  const parsed = URL.canParse(String(url)) ? new URL(url) : undefined;
  if (parsed?.protocol === 'http:' || parsed?.protocol === 'https:') return parsed;
  const shown = typeof url === 'string' ? url.replace(/[^/]*@/, '') : url;
  throw new TypeError(`A cluster's url must be such as 'http://127.0.0.1:8081', but got ${show(shown)}.`);
}

/** @internal */
export function toClusterSettings(options: FlinkClusterOptions): ClusterSettings {
  requireKnownOptions(options, ['url', 'name', 'files', 'env', 'timeoutMs'], 'flinkCluster');
  const { url, name, files = [], env = {}, timeoutMs = 30_000 } = options;
  if (!Array.isArray(files)) throw new TypeError(`files must be an array of paths, but got ${show(files)}.`);
  if (typeof env !== 'object' || env === null || Array.isArray(env)) {
    throw new TypeError('env must be an object of names and values, such as { TOKEN: process.env.TOKEN }.');
  }
  for (const [variable, value] of Object.entries(env)) {
    if (!/^[^=\0]+$/.test(variable)) throw new TypeError('The names in env cannot be empty, or hold an equals sign.');
    if (typeof value !== 'string') throw new TypeError(`env.${variable} must be a string, but is ${typeof value}.`);
  }
  return {
    rest: new Rest(toUrl(url), Math.min(requireDuration(timeoutMs, 'timeoutMs'), LONGEST_TIMER_MS)),
    name: name === undefined ? undefined : requireName(name, 'name'),
    files: files.map((file: string) => resolve(requireName(file, 'Each of files'))),
    env: { ...(env as Record<string, string>) },
  };
}

/** @internal */
export function runnerFor(settings: ClusterSettings): BackendFactory {
  return { kind: 'flink', [OPEN_BACKEND]: (request) => new FlinkBackend(request, settings) };
}

/** Describes a cluster. Nothing connects to it until a job is run. */
export function flinkCluster(options: FlinkClusterOptions): FlinkCluster {
  const settings = toClusterSettings(options);
  const job = (id: string): SubmittedJob => submittedJob(settings.rest, id);
  async function submit(given: Job<unknown, unknown>, params?: unknown, runOptions: RunOptions = {}): Promise<unknown> {
    requireFunction(given?.run, 'submit takes a job, whose run');
    const refused = (['runner', 'onProgress'] as const).find((name) => runOptions?.[name] !== undefined);
    if (refused) throw new TypeError(`submit has no option '${refused}', as it only hands the job to this cluster.`);
    const { jobId } = await given.run(params, { ...runOptions, runner: runnerFor({ ...settings, detached: true }) });
    return jobId === undefined ? undefined : job(jobId);
  }
  return { ...runnerFor(settings), submit: submit as FlinkCluster['submit'], job };
}
