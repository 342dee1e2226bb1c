// Runs the tests in live/ against real brokers, which it starts and stops. Needs Java 17 and Maven.
import { randomInt } from 'node:crypto';
import { parseArgs } from 'node:util';
import { kafkaClassPath } from '../../dist/examples/kafka/local-kafka.js';
import { runLive } from '../support/live.js';
import { judgeClassPath } from './support/judge.js';
import { startBroker } from './support/secure-broker.js';

const SHORT = ['source', 'sink', 'errors', 'kills'];
const ALL = [...SHORT, 'failover', 'example'];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { short: { type: 'boolean' }, kills: { type: 'string' }, seed: { type: 'string' } },
});
const { short, kills = short ? '5' : '100', seed = String(short ? 1 : randomInt(2 ** 31)) } = values;
const names = positionals.length > 0 ? positionals : short ? SHORT : ALL;
if (!/^\d+$/.test(kills) || !/^\d+$/.test(seed) || names.some((name) => !ALL.includes(name))) {
  console.error(`Usage: npm run test:kafka -- [--short] [--kills N] [--seed N] [${ALL.join(' ')}]`);
  process.exit(2);
}

await kafkaClassPath();
// The other tests start clusters of their own.
const [broker] = await Promise.all([names.some((name) => SHORT.includes(name)) && startBroker(), judgeClassPath()]);
await runLive('kafka', names, {
  KAFKA_TEST: JSON.stringify({ ...broker.access, kills: Number(kills), seed: Number(seed) }),
});
