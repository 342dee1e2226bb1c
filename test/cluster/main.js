// Runs the tests in live/ on a real Flink cluster, which it fetches, starts and stops. Needs Java 17, Maven and pip.
import { randomInt } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { LocalFlink } from '../../dist/examples/cluster/local-flink.js';
import { runLive } from '../support/live.js';

const ALL = readdirSync(new URL('live', import.meta.url)).map((file) => basename(file, '.js'));

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    short: { type: 'boolean' },
    kills: { type: 'string' },
    seed: { type: 'string' },
    match: { type: 'string' },
    url: { type: 'string' },
  },
});
const { short = false, kills = short ? '2' : '20', seed = String(short ? 1 : randomInt(2 ** 31)), match } = values;
const names = positionals.length > 0 ? positionals : ALL;
if (!/^\d+$/.test(kills) || !/^\d+$/.test(seed) || names.some((name) => !ALL.includes(name))) {
  console.error(
    'Usage: npm run test:cluster -- [--short] [--kills N] [--seed N] [--match TITLE] ' +
      `[--url OF_A_CLUSTER_ON_THIS_MACHINE] [${ALL.join(' ')}]`,
  );
  process.exit(2);
}

// Dozens of children that start at once on two cores can keep a JVM from answering for longer than Flink's 10 s.
const configuration = { 'pekko.ask.timeout': '60 s' };
const { url } = values.url ? values : await LocalFlink.start({ slots: 8, configuration });
const setup = { url, short, kills: Number(kills), seed: Number(seed) };
await runLive('cluster', names, { CLUSTER_TEST: JSON.stringify(setup) }, match ? ['--match', match] : []);
