import test from 'ava';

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
