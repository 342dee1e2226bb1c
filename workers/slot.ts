// Loaded ahead of the job, so that a module which imports it dynamically defines its job without delay.
import '../lib/index.js';
import { loadPackr } from '../lib/codec/msgpack.js';
import { becomeSlot, loadJob } from '../lib/launch/job-loader.js';
import { forgetLeftovers, watchForLeftovers } from '../lib/launch/leftovers.js';
import { useLoaders } from '../lib/launch/loaders.js';
import type { PooledTask, SlotTask } from '../lib/launch/slot-task.js';
import { loadHasher } from '../lib/partition/key-groups.js';
import type { Report } from '../lib/runtime/protocol.js';
import { describeError, type Failure } from '../lib/support/errors.js';
import { ignore } from '../lib/support/promises.js';

becomeSlot();
// The caller may still be listing files.
loadPackr();
void loadHasher().catch(ignore);

function adoptCallersProcess({ argv, env }: SlotTask): void {
  process.argv = [...argv];
  for (const name of Object.keys(process.env)) if (!(name in env)) delete process.env[name];
  Object.assign(process.env, env);
}

/** A worker's output goes by way of the caller's thread, which may exit as soon as the job has ended. */
async function flushLogs(): Promise<void> {
  for (const stream of [process.stdout, process.stderr]) {
    if (stream.writableLength > 0) await new Promise((resolve) => stream.write('', resolve));
  }
}

/** Node remembers a failed import, so only a new thread could try again. This one waits to be ended. */
async function retire({ assignment: { port, thread } }: SlotTask, error: unknown): Promise<never> {
  await flushLogs();
  port.postMessage({
    type: 'failure',
    failure: { error: describeError(error) },
    spoiltThread: thread,
  } satisfies Report);
  return new Promise(ignore);
}

export async function millraceSlot(task: PooledTask): Promise<Failure | undefined> {
  let leave: (() => Promise<void>) | undefined;
  forgetLeftovers();
  try {
    adoptCallersProcess(task);
    await useLoaders(task.loaders);
    const job = await loadJob(task.address).catch((error) => retire(task, error));
    leave = watchForLeftovers(task.heldBy);
    return await job.runInSlot(task);
  } catch (error) {
    return { error: describeError(error) };
  } finally {
    task.assignment.port.close();
    await flushLogs();
    await leave?.();
  }
}
