import { fileURLToPath } from 'node:url';
import type { JobAddress } from './job-source.js';
import { registry, type RunInSlot } from './registry.js';

/** After a module has tried to run a job, how long it may take to define the one that is wanted. */
const AFTER_RUN_MS = 500;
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

/**
 * Waits for the job's registration, not for the import: a module that awaits its own job at the top level never
 * finishes loading here, which is what keeps the code below that line from running in every slot.
 */
export function loadJob({ moduleUrl, index }: JobAddress): Promise<RunInSlot> {
  let timer: NodeJS.Timeout | undefined;
  return new Promise<RunInSlot>((resolve, reject) => {
    const found = (): boolean => {
      const job = registry.jobs.get(moduleUrl)?.[index];
      if (job !== undefined) resolve(job);
      return job !== undefined;
    };
    const giveUpIn = (milliseconds: number): void => {
      clearTimeout(timer);
      timer = setTimeout(
        () => reject(unreachable(moduleUrl, 'waits for a run before it defines this job')),
        milliseconds,
      );
    };
    if (found()) return;
    listeners = {
      onDefined: found,
      onRun() {
        stoppedAtRun.add(moduleUrl);
        giveUpIn(AFTER_RUN_MS);
      },
    };
    if (anyRun) giveUpIn(stoppedAtRun.has(moduleUrl) ? AFTER_RUN_MS : AFTER_EARLIER_RUN_MS);
    import(moduleUrl).then(
      () => found() || reject(unreachable(moduleUrl, 'does not define this job when it is imported')),
      (error: Error) => {
        const advice =
          'Its top-level code runs in every worker: move the job to a module of its own if that cannot work.';
        reject(
          Object.assign(
            new Error(`A worker could not import ${moduleUrl}: ${error?.message}\n${advice}`, { cause: error }),
            { code: (error as NodeJS.ErrnoException)?.code },
          ),
        );
      },
    );
  }).finally(() => {
    clearTimeout(timer);
    listeners = { onDefined() {}, onRun() {} };
  });
}
