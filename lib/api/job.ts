import { isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { ResultTarget } from '../io/caller/results.js';
import { BUNDLING_ADVICE } from '../launch/bundle.js';
import type { BuildGraph, JobSource } from '../launch/job-source.js';
import type { JobResult } from '../launch/metrics.js';
import { refuseNestedRun } from '../launch/nested-runs.js';
import { type RunOptions, toSettings } from '../launch/options.js';
import { splitParams } from '../launch/params.js';
import { register, registry } from '../launch/registry.js';
import { Run } from '../launch/run.js';
import { runInSlot } from '../launch/run-in-slot.js';
import { NEVER_STARTED, type RunningJob, startJob } from '../launch/running-job.js';
import { describeLayout, type JobPlan } from '../plan/job-plan.js';
import { layOut } from '../plan/layout.js';
import { resolveTopology } from '../plan/topology.js';
import { requireFunction } from '../support/arguments.js';
import { show } from '../support/describe.js';
import { buildGraph } from './build-graph.js';
import type { DataStream } from './data-stream.js';
import type { DataStreamSink } from './data-stream-sink.js';
import type { Environment } from './environment.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- streams are invariant in their record type
export type AnyStream = DataStream<any>;
export type RecordOf<Stream> = Stream extends DataStream<infer T> ? T : never;

/** What `build` may return: a stream, an object of streams, or nothing. */
export type JobOutputs = AnyStream | { readonly [name: string]: AnyStream } | DataStreamSink | void;

/** What `collect` gives. */
export type Collected<Outputs> = Outputs extends AnyStream
  ? RecordOf<Outputs>[]
  : Outputs extends DataStreamSink | void
    ? never[]
    : { -readonly [Name in keyof Outputs]: RecordOf<Outputs[Name]>[] };

/** What a started job yields. */
export type Streamed<Outputs> = Outputs extends AnyStream
  ? RecordOf<Outputs>
  : Outputs extends DataStreamSink | void
    ? never
    : { [Name in keyof Outputs]: { output: Name; value: RecordOf<Outputs[Name]> } }[keyof Outputs];

type Arguments<Params> = undefined extends Params
  ? [params?: Params, options?: RunOptions]
  : [params: Params, options?: RunOptions];

export interface Job<Params, Outputs> {
  /** Runs the job to its end, and gives the records of the streams that it returns. */
  collect(...args: Arguments<Params>): Promise<Collected<Outputs>>;
  /** Runs the job to its end, for what its sinks do. */
  run(...args: Arguments<Params>): Promise<JobResult>;
  start(...args: Arguments<Params>): RunningJob<Streamed<Outputs>>;
  /** Tells how the job would run, without running it. */
  plan(...args: Arguments<Params>): Promise<JobPlan>;
}

/** @internal */
export const sourceOfJob = new WeakMap<object, JobSource>();

async function collect(job: JobSource, params: unknown, options: RunOptions | undefined): Promise<unknown> {
  const outputs = new Map<string | undefined, unknown[]>();
  const targetFor = (name: string | undefined): ResultTarget => {
    let rows: unknown[] = [];
    outputs.set(name, rows);
    return {
      live: false,
      begin: (restored) => void outputs.set(name, (rows = restored)),
      accept: (value) => void rows.push(value),
      full: () => false,
      undelivered: () => rows,
    };
  };
  await new Run(job, params, options, targetFor).result;
  return outputs.get(undefined) ?? (outputs.size === 0 ? [] : Object.fromEntries(outputs));
}

async function plan(job: JobSource, params: unknown, options: RunOptions | undefined): Promise<JobPlan> {
  const { engine } = toSettings(options);
  const graph = job.buildGraph({ params: splitParams(params).shared, returnsResults: false });
  return describeLayout(layOut(resolveTopology(graph, engine), engine.slotSharing));
}

function toUrl(module: string | URL): string {
  if (typeof module === 'string' && isAbsolute(module)) return pathToFileURL(module).href;
  if (URL.canParse(String(module))) return String(module);
  const advice = module === undefined ? ` In CommonJS it is __filename. ${BUNDLING_ADVICE}` : '';
  throw new TypeError(`The first argument of defineJob must be import.meta.url, but got ${show(module)}.${advice}`);
}

/** A slot imports the whole module of a job, and must stop at the line that runs it. */
function inSlot(): boolean {
  refuseNestedRun();
  registry.slot?.onRun();
  return registry.slot !== undefined;
}

/**
 * Defines a job. Each worker thread imports the module at `moduleUrl` and calls `build` itself, so call this at the
 * top level of that module, with `import.meta.url`.
 */
export function defineJob<Outputs extends JobOutputs, Params = unknown>(
  moduleUrl: string | URL,
  build: (env: Environment, params: Params) => Outputs,
): Job<Params, Outputs> {
  const url = toUrl(moduleUrl);
  requireFunction(build, 'The second argument of defineJob');
  const buildThis: BuildGraph = (context) => buildGraph(build, context);
  const address = register(url, { buildGraph: buildThis, runInSlot: (task) => runInSlot(buildThis, task) });
  const job: JobSource = { address, buildGraph: buildThis };
  const never = NEVER_STARTED.result;
  const defined: Job<Params, Outputs> = {
    collect: (...[params, options]) =>
      inSlot() ? never : (collect(job, params, options) as Promise<Collected<Outputs>>),
    run: (...[params, options]) => (inSlot() ? never : new Run(job, params, options).result),
    start: (...[params, options]) => (inSlot() ? NEVER_STARTED : startJob(job, params, options)),
    plan: (...[params, options]) => (inSlot() ? never : plan(job, params, options)),
  };
  sourceOfJob.set(defined, job);
  return defined;
}
