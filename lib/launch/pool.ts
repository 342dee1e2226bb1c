import { fileURLToPath } from 'node:url';
import { Piscina } from 'piscina';
import type { Failure } from '../support/errors.js';
import type { SlotTask } from './slot-task.js';

const IDLE_MS = 30_000;
/** Batches then die young instead of being copied from one collection to the next. */
const YOUNG_GENERATION_MB = 48;

let pool: Piscina | undefined;
let leased = 0;
/** For slots that have not started. A worker that fails to boot is in no task, so nothing else would tell them. */
const starting = new Set<(error: Error) => void>();

function createPool(): Piscina {
  const created = new Piscina({
    filename: fileURLToPath(new URL('../../workers/slot.cjs', import.meta.url)),
    minThreads: 0,
    maxThreads: 1,
    idleTimeout: IDLE_MS,
    // Otherwise a worker between tasks blocks its event loop.
    atomics: 'disabled',
    recordTiming: false,
    resourceLimits: { maxYoungGenerationSizeMb: YOUNG_GENERATION_MB },
  });
  return created.on('error', (error: Error) => {
    if (created.queueSize > 0) for (const fail of starting) fail(error);
  });
}

/** Runs a slot on a thread of its own at once: slots wait on each other, so none may queue behind another. */
export async function runSlot(
  task: SlotTask,
  signal: AbortSignal,
  hasStarted: () => boolean,
): Promise<Failure | undefined> {
  pool ??= createPool();
  // While any task waits, piscina starts threads up to this limit, so it must be exactly what is needed.
  pool.options.maxThreads = ++leased;
  let fail!: (error: Error) => void;
  const bootFailure = new Promise<never>((_, reject) =>
    starting.add((fail = (error) => void (hasStarted() || reject(error)))),
  );
  try {
    return (await Promise.race([
      pool.run(task, { signal, transferList: [task.assignment.port] as never }),
      bootFailure,
    ])) as Failure | undefined;
  } finally {
    starting.delete(fail);
    pool.options.maxThreads = Math.max(1, --leased);
  }
}
