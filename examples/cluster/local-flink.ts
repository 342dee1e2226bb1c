// A standalone Flink cluster on loopback, for trying jobs, the tests and the benchmark. It needs Java 17 and pip.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  existsSync,
  mkdtempSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { cachedFor, execute, freePort, PYTHON, ROOT, SMALL_JVM, stoppedAtExit } from '../support/servers.js';

const REQUIREMENTS = join(ROOT, 'examples/cluster/requirements.txt');
const HOST = '127.0.0.1';
const START_MS = 180_000;
const JOB_MANAGER = 'jobmanager';

const JVM_FLAGS = [
  '-Djava.net.preferIPv4Stack=true',
  '--add-exports=java.base/sun.net.util=ALL-UNNAMED',
  ...['lang', 'io', 'net', 'nio', 'time', 'util', 'util.concurrent', 'util.concurrent.atomic'].map(
    (name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`,
  ),
  '--add-opens=java.base/sun.nio.ch=ALL-UNNAMED',
];

/** Flink's start scripts work these out, and a TaskManager does not start without them. The JVM's flags set the real limits. */
const RESOURCES = {
  'taskmanager.cpu.cores': 1,
  'taskmanager.memory.framework.heap.size': '128m',
  'taskmanager.memory.framework.off-heap.size': '128m',
  'taskmanager.memory.task.heap.size': '384m',
  'taskmanager.memory.task.off-heap.size': '0m',
  'taskmanager.memory.network.min': '128m',
  'taskmanager.memory.network.max': '128m',
  'taskmanager.memory.managed.size': '16m',
  'taskmanager.memory.jvm-metaspace.size': '256m',
  'taskmanager.memory.jvm-overhead.min': '192m',
  'taskmanager.memory.jvm-overhead.max': '192m',
};

const LOGGING = {
  'rootLogger.level': 'INFO',
  'rootLogger.appenderRef.console.ref': 'console',
  'appender.console.name': 'console',
  'appender.console.type': 'Console',
  'appender.console.layout.type': 'PatternLayout',
  'appender.console.layout.pattern': '%d{HH:mm:ss.SSS} %p %c{1} %m%n',
};

/** The jars of Flink's own distribution, which PyPI has and Maven does not. */
export async function flinkClassPath(): Promise<string> {
  const fetched = await cachedFor(REQUIREMENTS, async (folder) => {
    console.error('Fetching Flink with pip, once.');
    await execute(
      PYTHON,
      ['-m', 'pip', 'download', '-q', '--no-deps', '--only-binary=:all:', '-r', REQUIREMENTS],
      folder,
    );
    const [wheel] = readdirSync(folder);
    await execute('jar', ['xf', wheel, 'pyflink/lib/flink-dist', 'pyflink/lib/log4j'], folder);
    rmSync(join(folder, wheel));
  });
  return join(fetched, 'pyflink/lib/*');
}

export interface LocalFlinkOptions {
  readonly taskManagers?: number;
  /** Of each TaskManager. */
  readonly slots?: number;
  readonly jvm?: readonly string[];
  readonly configuration?: Readonly<Record<string, string | number | boolean>>;
  /** Changes to the environment of the JVMs. */
  readonly env?: NodeJS.ProcessEnv;
}

/** A JobManager and its TaskManagers, each a process. They end with this one, and their files with them. */
export class LocalFlink {
  /** Holds the configuration, and a log for each process. */
  readonly folder = mkdtempSync(join(tmpdir(), 'millrace-flink-'));
  private readonly running = new Map<string, ChildProcess>();
  private started = 0;

  private constructor(
    /** The REST address. */
    readonly url: string,
    private readonly java: string,
    private readonly classPath: string,
    private readonly options: LocalFlinkOptions,
  ) {}

  static async start(options: LocalFlinkOptions = {}): Promise<LocalFlink> {
    const [classPath, java, restPort] = await Promise.all([flinkClassPath(), findJava(), freePort()]);
    const flink = new LocalFlink(`http://${HOST}:${restPort}`, java, classPath, options);
    try {
      flink.configure(restPort, await freePort());
      flink.launch(JOB_MANAGER, 'entrypoint.StandaloneSessionClusterEntrypoint');
      const starting = Array.from({ length: options.taskManagers ?? 2 }, () => flink.startTaskManager());
      await Promise.all([flink.awaitListing(JOB_MANAGER), ...starting]);
      return flink;
    } catch (error) {
      flink.stop();
      throw error;
    }
  }

  /** The process ids of the JVMs, by their names. A TaskManager's name is its id in Flink. */
  get processIds(): Record<string, number> {
    return Object.fromEntries([...this.running].map(([name, { pid }]) => [name, pid as number]));
  }

  get taskManagers(): string[] {
    return [...this.running.keys()].filter((name) => name !== JOB_MANAGER);
  }

  /** Gives its name, once it has registered with the JobManager. */
  async startTaskManager(): Promise<string> {
    const name = `taskmanager-${++this.started}`;
    this.launch(name, 'taskexecutor.TaskManagerRunner', '-D', `taskmanager.resource-id=${name}`);
    await this.awaitListing(name);
    return name;
  }

  /** Kills the JVM alone: its children are left to notice. */
  async killTaskManager(name: string): Promise<void> {
    const child = this.running.get(name) as ChildProcess;
    this.running.delete(name);
    child.kill('SIGKILL');
    await once(child, 'exit');
  }

  log(name: string): string {
    return readFileSync(join(this.folder, `${name}.log`), 'utf8');
  }

  readonly stop = stoppedAtExit(() => {
    for (const child of this.running.values()) child.kill('SIGKILL');
    rmSync(this.folder, { recursive: true, force: true, maxRetries: 5 });
  });

  private configure(restPort: number, rpcPort: number): void {
    const configuration = {
      'rest.address': HOST,
      'rest.bind-address': HOST,
      'rest.port': restPort,
      'jobmanager.rpc.address': HOST,
      'jobmanager.bind-host': HOST,
      'jobmanager.rpc.port': rpcPort,
      'taskmanager.host': HOST,
      'taskmanager.bind-host': HOST,
      'taskmanager.numberOfTaskSlots': this.options.slots ?? 4,
      // Or a small job would run in one TaskManager, and nothing would cross the network.
      'taskmanager.load-balance.mode': 'SLOTS',
      'io.tmp.dirs': this.folder,
      'web.tmpdir': this.folder,
      // The TaskManagers start beside the JobManager, and would wait ten seconds to ask it again.
      'cluster.registration.error-delay': '500 ms',
      // Two heartbeats that cannot be delivered tell the JobManager of a killed TaskManager.
      'heartbeat.interval': '1 s',
      'metrics.fetcher.update-interval': '500 ms',
      'web.refresh-interval': '500 ms',
      ...RESOURCES,
      ...this.options.configuration,
    };
    for (const [file, settings] of Object.entries({ 'config.yaml': configuration, 'log4j2.properties': LOGGING })) {
      const lines = Object.entries(settings).map(([name, value]) => `${name}: ${value}\n`);
      writeFileSync(join(this.folder, file), lines.join(''));
    }
  }

  private launch(name: string, mainClass: string, ...args: string[]): void {
    const { jvm = SMALL_JVM, env } = this.options;
    const log = join(this.folder, `${name}.log`);
    const output = openSync(log, 'w');
    const command = [
      ...[...jvm, ...JVM_FLAGS, `-Djava.io.tmpdir=${this.folder}`, `-Dlog.file=${log}`],
      ...[`-Dlog4j.configurationFile=${join(this.folder, 'log4j2.properties')}`, '-cp', this.classPath],
      ...[`org.apache.flink.runtime.${mainClass}`, '--configDir', this.folder, ...args],
    ];
    // Jobs run on the Node that runs this.
    const PATH = [dirname(process.execPath), process.env.PATH].join(delimiter);
    const child = spawn(this.java, command, {
      cwd: this.folder,
      env: { ...process.env, PATH, ...env },
      stdio: ['ignore', output, output],
    });
    closeSync(output);
    this.running.set(name, child);
  }

  private async awaitListing(name: string): Promise<void> {
    const child = this.running.get(name) as ChildProcess;
    const deadline = Date.now() + START_MS;
    for (; Date.now() < deadline && child.exitCode === null && child.signalCode === null; await setTimeout(200)) {
      const listed = await fetch(`${this.url}/taskmanagers`, { signal: AbortSignal.timeout(5000) })
        .then((response) => response.json() as Promise<{ taskmanagers?: { id: string }[] }>)
        .catch(() => undefined);
      if (listed?.taskmanagers && (name === JOB_MANAGER || listed.taskmanagers.some(({ id }) => id === name))) return;
    }
    throw new Error(`Flink's ${name} did not start.\n${this.log(name)}`);
  }
}

/** In full, since the JVMs may be given another PATH. */
function findJava(): string {
  const java = (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, 'java'))
    .find(existsSync);
  if (!java) throw new Error('java was not found. Install Java 17.');
  return java;
}
