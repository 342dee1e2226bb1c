import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cached } from '../data/cache.js';
import type { Contender } from '../harness/contender.js';
import type { Peer } from './peer.js';

const SOURCES = fileURLToPath(new URL('../../../bench/flink', import.meta.url));
const POM = join(SOURCES, 'pom.xml');

/** The share of the input that Flink runs where the whole would take too long: still seconds a run. */
const SHARES: Record<string, number> = {
  words: 0.4,
  tumbling: 0.5,
  // Two whole windows of event time, so that Flink reaches its steady state.
  sliding: 0.6,
  shuffle: 0.25,
  sessions: 0.2,
  interval: 0.5,
  // Twenty windows.
  q4: 0.5,
  q5: 0.5,
  q6: 0.5,
  q7: 0.5,
  q11: 0.5,
};

/** Where Flink can be faster on one slot, it runs both ways. */
const ALSO_ON_ONE_SLOT = ['tumbling', 'shuffle', 'q4', 'q5', 'q6', 'q7', 'q11'];

function run(program: string, args: string[]): void {
  const { error, status, stdout, stderr } = spawnSync(program, args, { encoding: 'utf8' });
  if (error) throw new Error(`it needs Java 17 and Maven, and ${program} could not be started.`);
  if (status !== 0) throw new Error(`${program} failed.\n${stdout}${stderr}`);
}

function fingerprint(files: string[]): string {
  const contents = Buffer.concat(files.map((file) => readFileSync(file)));
  return createHash('sha256').update(contents).digest('hex').slice(0, 8);
}

/** Gives the folders of the dependencies and of the classes. */
function compile(pom: string, sources: string[]): { jars: string; classes: string } {
  const jars = cached(`flink-jars-${fingerprint([pom])}`, (path) =>
    run('mvn', ['-B', '-q', '-f', pom, 'dependency:copy-dependencies', `-DoutputDirectory=${path}`]),
  );
  const classes = cached(`flink-classes-${fingerprint([pom, ...sources])}`, (path) =>
    run('javac', ['-nowarn', '-cp', join(jars, '*'), '-d', path, ...sources]),
  );
  return { jars, classes };
}

/** Starts the `Main` among those sources. */
export function flinkCommand(pom: string, sources: string[]): string[] {
  run('java', ['-version']);
  const { jars, classes } = compile(pom, sources);
  return [
    'java',
    '-XX:+UseParallelGC',
    '--add-opens=java.base/java.util=ALL-UNNAMED',
    '--add-opens=java.base/java.lang=ALL-UNNAMED',
    ...['-cp', `${classes}${delimiter}${join(jars, '*')}`, 'Main'],
  ];
}

const javaSources = (): string[] =>
  readdirSync(SOURCES)
    .filter((name) => name.endsWith('.java'))
    .map((name) => join(SOURCES, name));

/** The same jobs as a jar for a cluster, which has all that they need but Jackson. */
export function flinkJobsJar(): string {
  const { jars, classes } = compile(POM, javaSources());
  return cached(`${basename(classes)}.jar`, (path) => {
    const contents = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
    cpSync(classes, contents, { recursive: true });
    for (const name of readdirSync(jars))
      if (name.startsWith('jackson-')) cpSync(join(jars, name), join(contents, 'lib', name));
    run('jar', ['cfe', path, 'OnCluster', '-C', contents, '.']);
    rmSync(contents, { recursive: true });
  });
}

export function flinkPeer(): Peer {
  const command = flinkCommand(POM, javaSources());
  return ({ name: entry, prepare }, scale, parallelism) => {
    const input = prepare(scale * (SHARES[entry] ?? 1));
    const on = (name: string, slots: number): Contender => ({
      name,
      command,
      task: { module: 'Workloads', entry, input, options: { parallelism: slots } },
    });
    const alone = parallelism > 1 && ALSO_ON_ONE_SLOT.includes(entry) ? [on('Flink, 1 slot', 1)] : [];
    return [on('Flink', parallelism), ...alone];
  };
}
