import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { delimiter } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { kafkaClassPath } from '../../../dist/examples/kafka/local-kafka.js';
import { cachedFor, execute, SMALL_JVM } from '../../../dist/examples/support/servers.js';

const SOURCE = fileURLToPath(new URL('Judge.java', import.meta.url));

export async function judgeClassPath() {
  const jars = await kafkaClassPath();
  const classes = await cachedFor(SOURCE, (folder) =>
    execute('javac', [
      ...SMALL_JVM.map((flag) => `-J${flag}`),
      '-proc:none',
      '-nowarn',
      '-cp',
      jars,
      '-d',
      folder,
      SOURCE,
    ]),
  );
  return `${classes}${delimiter}${jars}`;
}

export const uniqueName = () => `test-${randomUUID().slice(0, 8)}`;

/** Like `until`, for a condition that is costly to ask. */
export async function eventually(condition, timeoutMs = 90_000) {
  for (const deadline = Date.now() + timeoutMs; Date.now() < deadline; await setTimeout(100)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Still not true after ${timeoutMs} ms: ${condition}`);
}

/** Kafka's Java client, which writes what the source must read and reads what the sink has written. */
export async function startJudge(brokers) {
  const java = spawn('java', [...SMALL_JVM, '-cp', await judgeClassPath(), 'Judge', brokers.join()], {
    stdio: ['pipe', 'pipe', 'ignore'],
  });
  const asked = [];
  createInterface({ input: java.stdout }).on('line', (line) => {
    const { id, result, error } = JSON.parse(line);
    if (error) asked[id].reject(new Error(error));
    else asked[id].resolve(result);
  });
  java.on('exit', () => asked.forEach(({ reject }) => reject(new Error('The judge has ended.'))));
  const ask = (command, request) =>
    new Promise((resolve, reject) => {
      java.stdin.write(`${JSON.stringify({ id: asked.push({ resolve, reject }) - 1, command, ...request })}\n`);
    });

  const judge = {
    ask,
    /** Makes a topic that holds those messages, and gives its name. */
    async topic(partitions, messages = [], config = {}) {
      const topic = uniqueName();
      await ask('createTopic', { topic, number: partitions, config });
      if (messages.length > 0) await judge.write(topic, messages);
      return topic;
    },
    write: (topic, messages, config) => ask('write', { topic, messages, config }),
    /** Gives the function that ends it, with 'commit' or 'abort'. */
    async transaction(topic, messages, config) {
      const name = uniqueName();
      await judge.write(topic, messages, { ...config, 'transactional.id': name });
      return (how) => ask(how, { name });
    },
    read: (topic, config) => ask('read', { topic, config }),
    values: async (topic, config) => (await judge.read(topic, config)).map(({ value }) => JSON.parse(value)),
    /** A commit is answered before its markers are written, and readers see it only after. */
    settled: (prefix) =>
      eventually(async () =>
        Object.values(await ask('transactions', { name: prefix })).every((state) => !/Ongoing|Prepare/.test(state)),
      ),
    end: () => void java.stdin.end(),
  };
  return judge;
}

/** A message for each value, as JSON. */
export const asJson = (values, more = () => ({})) =>
  values.map((value, index) => ({ value: JSON.stringify(value), ...more(value, index) }));

export const range = (count, from = 0) => Array.from({ length: count }, (_, index) => from + index);
export const ascending = (numbers) => numbers.toSorted((one, other) => one - other);
