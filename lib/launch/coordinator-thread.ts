import { Worker } from 'node:worker_threads';
import type { Coordination } from '../coordinator/coordinator.js';

let worker: Worker | undefined;
let lastError: unknown;

function start(): Worker {
  // It loads no user code, so it needs none of the caller's loaders.
  const started = new Worker(new URL('../../workers/coordinator.js', import.meta.url), { execArgv: [] });
  started.on('error', (error) => (lastError = error));
  started.on('exit', () => (worker = undefined));
  started.unref();
  return started;
}

/** One thread coordinates all runs of the process. If it dies, their ports close. */
export function coordinateOnThread(coordination: Coordination): void {
  (worker ??= start()).postMessage(coordination, [...coordination.ports]);
}

export function coordinatorDeath(): Error {
  return new Error('The coordinator thread has died.', { cause: lastError });
}
