import { Worker } from 'node:worker_threads';
import type { Coordination } from '../coordinator/coordinator.js';

let worker: Worker | undefined;
let lastError: unknown;

function start(): Worker {
  const entry = new URL('../../workers/coordinator.js', import.meta.url);
  // It needs none of the caller's loaders. Under --input-type in NODE_OPTIONS, Node refuses an ES module as an entry.
  const started = new Worker(`import(${JSON.stringify(entry)})`, { eval: true, execArgv: [] });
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
