// `npm run bridge` rebuilds the committed jar. With `--check` it only says whether that matches the source.
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { flinkClassPath } from '../../examples/cluster/local-flink.js';
import { execute, ROOT } from '../../examples/support/servers.js';

const SOURCES = join(ROOT, 'workers/bridge/src/millrace');
const JAR = join(ROOT, 'workers/bridge/millrace-bridge.jar');
const QUICK_START = ['-J-XX:TieredStopAtLevel=1', '-J-XX:+UseSerialGC'];

/** The same bytes from any JDK 17: no manifest, times or compression, and the entries in order. */
async function buildJar(folder: string): Promise<Buffer> {
  const sources = readdirSync(SOURCES).map((name) => join(SOURCES, name));
  const options = ['--release', '17', '-encoding', 'UTF-8', '-proc:none', '-cp', await flinkClassPath()];
  await execute('javac', [...QUICK_START, ...options, '-d', folder, ...sources.sort()]);
  const classes = readdirSync(join(folder, 'millrace')).map((name) => `millrace/${name}`);
  const plain = ['--no-manifest', '--no-compress', '--date=2000-01-01T00:00:00Z'];
  await execute('jar', [...QUICK_START, '--create', ...plain, '--file=built.jar', ...classes.sort()], folder);
  return readFileSync(join(folder, 'built.jar'));
}

const folder = mkdtempSync(join(tmpdir(), 'millrace-bridge-'));
const built = await buildJar(folder).finally(() => rmSync(folder, { recursive: true }));
if (!process.argv.includes('--check')) {
  writeFileSync(JAR, built);
} else if (built.equals(readFileSync(JAR))) {
  console.log('The jar matches its source.');
} else {
  const compiler = (await execute('javac', ['-version'])).trim();
  console.error(`${JAR} is not what ${compiler} makes of its source. Run \`npm run bridge\` with a JDK 17.`);
  process.exitCode = 1;
}
