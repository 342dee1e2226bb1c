import { setTimeout } from 'node:timers/promises';
import { FLINK_VERSION } from '../cluster/contract.js';
import { Refused, type Rest } from './rest.js';

/** Whether a cluster can run a job, asked before anything is sent to it. */

/** A job that has just ended gives its slots back a moment later. */
const SLOTS_WAIT_MS = 3000;
const SLOTS_POLL_MS = 100;
/** Settings of clusters that start TaskManagers as jobs ask for them. */
const GROWS_ON_DEMAND = /^(?:kubernetes\.cluster-id$|yarn\.)/;

interface Description {
  readonly 'flink-version'?: unknown;
  readonly features?: { readonly 'web-submit'?: boolean };
}

export async function requireFlink(rest: Rest, signal?: AbortSignal): Promise<Description> {
  const description = await rest.get<Description>('/config', signal).catch((error): Description => {
    if (!(error instanceof Refused)) throw error;
    if (![401, 403].includes(error.status)) return {};
    throw new Error(`${rest.url} denies access (${error.status}). A user name and password may stand in the URL.`);
  });
  if (typeof description['flink-version'] === 'string') return description;
  throw new Error(
    `${rest.url} answers, but not as Flink does. Give the address of Flink's page, whose port is often 8081.`,
  );
}

export async function requireSuitableCluster(rest: Rest, signal: AbortSignal): Promise<void> {
  const { 'flink-version': version, features } = await requireFlink(rest, signal);
  if (/^\d+\.\d+/.exec(version as string)?.[0] !== FLINK_VERSION) {
    throw new Error(`The cluster at ${rest.url} runs Flink ${version}, but Millrace needs Flink ${FLINK_VERSION}.`);
  }
  if (features?.['web-submit'] === false) {
    throw new Error(
      `The cluster at ${rest.url} takes no uploads, which is how a job gets there. Set its web.submit.enable to true.`,
    );
  }
}

/** Flink itself would let the job wait for five minutes, and then fail it. */
export async function requireSlots(rest: Rest, needed: number, signal: AbortSignal): Promise<void> {
  for (const deadline = performance.now() + SLOTS_WAIT_MS; ; await setTimeout(SLOTS_POLL_MS, undefined, { signal })) {
    const overview = await rest.get<Record<'slots-available' | 'slots-total', number>>('/overview', signal);
    const { 'slots-available': free, 'slots-total': total } = overview;
    if (free >= needed) return;
    if (total >= needed && performance.now() < deadline) continue;
    const settings = await rest.get<{ key: string }[]>('/jobmanager/config', signal);
    if (settings.some(({ key }) => GROWS_ON_DEMAND.test(key))) return;
    throw new Error(
      `The job needs ${needed} slot${needed === 1 ? '' : 's'}, but the cluster at ${rest.url} has ` +
        `${free === total ? total : `${free} free of ${total}`}. ${free > 0 ? 'Lower the parallelism, or add' : 'Add'} TaskManagers.`,
    );
  }
}
