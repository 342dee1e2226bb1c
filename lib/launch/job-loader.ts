import { fileURLToPath } from 'node:url';
import { importJobModule } from './bundle.js';
import type { JobAddress } from './job-source.js';
import { type DefinedJob, registry } from './registry.js';

/** After a module has ended or tried to run a job, how long it may take to define the one that is wanted. */
const AFTER_RUN_MS = 500;
/** How long a module may take, below the job, to load what its functions use. It may also be waiting for ever. */
const AFTER_DEFINITION_MS = 2000;
/** A module may import one that stopped at a run during an earlier job, and then gives no sign at all. */
const AFTER_EARLIER_RUN_MS = 30_000;

const stoppedAtRun = new Set<string>();
let anyRun = false;
let listeners = { onDefined(): void {}, onRun(): void {} };

/** Makes this thread a slot, in which running a job returns a promise that never settles. */
export function becomeSlot(): void {
  registry.slot ??= {
    onDefined: () => listeners.onDefined(),
    onRun() {
      anyRun = true;
      listeners.onRun();
    },
  };
}

function unreachable(moduleUrl: string, why: string): Error {
  const module = moduleUrl.startsWith('file:') ? fileURLToPath(moduleUrl) : moduleUrl;
  return new Error(
    `Worker threads find a job by importing its module, but ${module} ${why}. Call defineJob(import.meta.url, …) ` +
      'at the top level of the module, not inside a function, and above any await of a run.',
  );
}

function notImported(moduleUrl: string, error: NodeJS.ErrnoException | undefined): Error {
  const advice = /\[(?:eval\d*|stdin)]$/.test(decodeURI(moduleUrl))
    ? 'Workers import the file that defines a job: put it in one, or run it with inline: true.'
    : 'Its top-level code runs in every worker: move the job to a module of its own if that cannot work.';
  const message = `A worker could not import ${moduleUrl}: ${error?.message}\n${advice}`;
  return Object.assign(new Error(message, { cause: error }), { code: error?.code });
}

/**
 * Waits until the module has defined the job and has come to its end or to a run. A module that awaits its own job at
 * the top level never finishes loading here, which is what keeps the code below that line from running in every slot.
 */
export function loadJob({ moduleUrl, index }: JobAddress): Promise<DefinedJob> {
  const find = (): DefinedJob | undefined => registry.jobs.get(moduleUrl)?.[index];
  let timer: NodeJS.Timeout | undefined;
  let ended = false;
  return new Promise<DefinedJob>((resolve, reject) => {
    const settle = (error?: Error): void => {
      const job = find();
      const why = ended ? 'does not define this job when it is imported' : 'waits for a run before it defines this job';
      if (job === undefined) reject(error ?? unreachable(moduleUrl, why));
      else resolve(job);
    };
    const settleIn = (milliseconds: number): void => {
      clearTimeout(timer);
      timer = setTimeout(settle, milliseconds);
    };
    const cameToRest = (): void => (find() ? settle() : settleIn(AFTER_RUN_MS));
    const loaded = find();
    if (loaded !== undefined) return resolve(loaded);
    listeners = {
      onDefined: () => (ended || stoppedAtRun.has(moduleUrl) ? cameToRest() : find() && settleIn(AFTER_DEFINITION_MS)),
      onRun() {
        stoppedAtRun.add(moduleUrl);
        cameToRest();
      },
    };
    if (anyRun) settleIn(stoppedAtRun.has(moduleUrl) ? AFTER_RUN_MS : AFTER_EARLIER_RUN_MS);
    importJobModule(moduleUrl).then(
      () => {
        ended = true;
        cameToRest();
      },
      (error) => settle(notImported(moduleUrl, error)),
    );
  }).finally(() => {
    clearTimeout(timer);
    listeners = { onDefined() {}, onRun() {} };
  });
}
