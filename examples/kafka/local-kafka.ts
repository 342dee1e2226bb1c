// Kafka on loopback, for the example, the tests and the benchmark. It needs Java 17 and Maven.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, openSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { cachedFor, execute, freePort, ROOT, SMALL_JVM, stoppedAtExit } from '../support/servers.js';

const POM = join(ROOT, 'examples/kafka/pom.xml');
const START_MS = 180_000;

export async function kafkaClassPath(): Promise<string> {
  const jars = await cachedFor(POM, (folder) => {
    console.error('Fetching Kafka with Maven, once.');
    return execute('mvn', ['-B', '-q', '-f', POM, 'dependency:copy-dependencies', `-DoutputDirectory=${folder}`]);
  });
  return join(jars, '*');
}

export interface LocalKafkaOptions {
  readonly nodes?: number;
  readonly jvm?: readonly string[];
  readonly properties?: Readonly<Record<string, string | number>>;
  /** By security protocol, the port of one more listener. For a single node. */
  readonly listeners?: Readonly<Record<string, number>>;
  readonly formatArguments?: readonly string[];
}

/** A cluster whose nodes are all brokers and controllers. It ends with this process, and its data with it. */
export class LocalKafka {
  /** By node id. */
  readonly brokers: string[] = [];
  private readonly folder = mkdtempSync(join(tmpdir(), 'millrace-kafka-'));
  private readonly running = new Map<number, ChildProcess>();

  private constructor(private readonly java: readonly string[]) {}

  static async start(options: LocalKafkaOptions = {}): Promise<LocalKafka> {
    const { nodes = 1, jvm = SMALL_JVM, formatArguments = [] } = options;
    const kafka = new LocalKafka([...jvm, '-cp', await kafkaClassPath()]);
    const controllers: string[] = [];
    for (let node = 0; node < nodes; node++) {
      kafka.brokers.push(`127.0.0.1:${await freePort()}`);
      controllers.push(`127.0.0.1:${await freePort()}`);
    }
    const clusterId = `A${randomBytes(16).toString('base64url').slice(1)}`;
    const boot = async (_: string, node: number): Promise<void> => {
      const file = kafka.configure(node, controllers, options);
      await execute('java', [
        ...kafka.java,
        'kafka.tools.StorageTool',
        'format',
        '-t',
        clusterId,
        '-c',
        file,
        ...formatArguments,
      ]);
      await kafka.startNode(node);
    };
    await Promise.all(kafka.brokers.map(boot));
    return kafka;
  }

  /** Resolves when the broker is registered with the cluster. */
  async startNode(node: number): Promise<void> {
    const log = join(this.folder, `${node}.log`);
    const output = openSync(log, 'w');
    const child = spawn('java', [...this.java, 'kafka.Kafka', join(this.folder, `${node}.properties`)], {
      stdio: ['ignore', output, output],
    });
    this.running.set(node, child);
    for (
      const deadline = Date.now() + START_MS;
      Date.now() < deadline && child.exitCode === null;
      await setTimeout(200)
    )
      if (await serves(this.brokers[node], node)) return;
    throw new Error(`Kafka did not start.\n${readFileSync(log, 'utf8')}`);
  }

  async killNode(node: number): Promise<void> {
    const child = this.running.get(node) as ChildProcess;
    child.kill('SIGKILL');
    await once(child, 'exit');
  }

  readonly stop = stoppedAtExit(() => {
    for (const child of this.running.values()) child.kill('SIGKILL');
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  });

  private configure(
    node: number,
    controllers: readonly string[],
    { properties, listeners = {} }: LocalKafkaOptions,
  ): string {
    const others = Object.entries(listeners).map(([protocol, port]) => `${protocol}://127.0.0.1:${port}`);
    const advertised = [`PLAINTEXT://${this.brokers[node]}`, ...others];
    const replicas = controllers.length;
    const inSync = Math.ceil(replicas / 2);
    const all = {
      'process.roles': 'broker,controller',
      'node.id': node,
      'controller.quorum.voters': controllers.map((address, id) => `${id}@${address}`),
      'controller.listener.names': 'CONTROLLER',
      listeners: [...advertised, `CONTROLLER://${controllers[node]}`],
      'advertised.listeners': advertised,
      'listener.security.protocol.map': [
        'CONTROLLER:PLAINTEXT',
        ...['PLAINTEXT', ...Object.keys(listeners)].map((name) => `${name}:${name}`),
      ],
      'log.dirs': join(this.folder, String(node)).replaceAll('\\', '/'),
      'auto.create.topics.enable': false,
      'default.replication.factor': replicas,
      'min.insync.replicas': inSync,
      'offsets.topic.replication.factor': replicas,
      'offsets.topic.num.partitions': replicas,
      'transaction.state.log.replication.factor': replicas,
      'transaction.state.log.min.isr': inSync,
      'transaction.state.log.num.partitions': replicas,
      'log.retention.ms': -1,
      'log.cleaner.dedupe.buffer.size': 2 ** 22,
      ...properties,
    };
    const file = join(this.folder, `${node}.properties`);
    writeFileSync(
      file,
      Object.entries(all)
        .map(([name, value]) => `${name}=${value}\n`)
        .join(''),
    );
    return file;
  }
}

async function serves(address: string, node: number): Promise<boolean> {
  const { Connection, metadataV12 } = await import('@platformatic/kafka');
  const [host, port] = address.split(':');
  const connection = new Connection().on('error', () => undefined);
  try {
    await connection.connect(host, Number(port));
    const { brokers } = await metadataV12.api.async(connection, [], false);
    return brokers.some(({ nodeId }) => nodeId === node);
  } catch {
    return false;
  } finally {
    await connection.close();
  }
}

export async function createTopics(brokers: string[], topics: string[], partitions: number): Promise<void> {
  const { Admin } = await import('@platformatic/kafka');
  const admin = new Admin({ clientId: 'millrace', bootstrapBrokers: brokers });
  await admin.createTopics({ topics, partitions, replicas: brokers.length }).finally(() => admin.close());
}
