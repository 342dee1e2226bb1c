import test from 'ava';
import { flinkCluster } from 'millrace/flink';

export { eventually } from '../../kafka/support/judge.js';

/** What main.js has set up: `url`, `short`, `kills` and `seed`. */
export const setup = JSON.parse(process.env.CLUSTER_TEST ?? '{}');

/** Declares a test that the short form leaves out. */
export const fullTest = setup.short ? () => undefined : test.serial;

/** Asks Flink's REST API. */
export async function rest(path, { url = setup.url, ...request } = {}) {
  const response = await fetch(url + path, { signal: AbortSignal.timeout(60_000), ...request });
  if (!response.ok) throw new Error(`${path} gave ${response.status}: ${await response.text()}`);
  return response.json();
}

/** Those run options, for a run on the cluster. */
export const onCluster = (options, url = setup.url) => ({ ...options, runner: flinkCluster({ url }) });

/** Flink's details of the job that was submitted last. */
export async function latestJob(url = setup.url) {
  const { jobs } = await rest('/jobs/overview', { url });
  const [latest] = jobs.sort((a, b) => b['start-time'] - a['start-time']);
  return latest && rest(`/jobs/${latest.jid}`, { url });
}
