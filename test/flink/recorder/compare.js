// Asks real Flink a fresh set of cases and compares our answers with its. Needs Java 17 and Maven.
import { execFileSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { loadCases, ourAnswer, recordedAnswer, runsOf } from '../answers.js';
import { flinkLosesSession } from './lost-sessions.js';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));
const CACHE = here('../../../node_modules/.cache/flink-recorder');
const JARS = join(CACHE, 'jars');
const DIFFERENCES_SHOWN = 5;

function execute(command, ...args) {
  try {
    return execFileSync(command, args, { stdio: ['ignore', 'pipe', 'inherit'], maxBuffer: Infinity });
  } catch (error) {
    console.error(
      error.code === 'ENOENT'
        ? `${command} was not found. Install Java 17 and Maven.`
        : `${command} failed.\n${error.stdout}`,
    );
    process.exit(2);
  }
}

/** Returns the folder that holds the cases with Flink's answers. */
function record(seed, maxEvents, flags) {
  const folder = join(CACHE, `seed-${seed}-events-${maxEvents}`);
  const questions = join(folder, 'questions.txt');
  const classPath = [CACHE, join(JARS, '*')].join(delimiter);
  mkdirSync(folder, { recursive: true });
  writeFileSync(questions, execute(process.execPath, here('questions.js'), seed, maxEvents, ...flags));
  if (!existsSync(JARS))
    execute('mvn', '-q', '-f', here('pom.xml'), 'dependency:copy-dependencies', `-DoutputDirectory=${JARS}`);
  execute('javac', '-nowarn', '-cp', classPath, '-d', CACHE, here('Recorder.java'));
  const opens = ['util', 'lang'].map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`);
  // The recording is over before the optimising compiler would pay for itself.
  execute('java', ...opens, '-XX:TieredStopAtLevel=1', '-cp', classPath, 'Recorder', questions, folder, '1');
  return folder;
}

async function differences(cases) {
  const found = [];
  for (const spec of cases) {
    for (const options of runsOf(spec)) {
      const [ours, flink] = [await ourAnswer(spec, options).catch(String), recordedAnswer(spec)];
      if (!isDeepStrictEqual(ours, flink)) found.push({ id: spec.id, options, ours, flink });
    }
  }
  return found;
}

const { values } = parseArgs({
  options: { seed: { type: 'string' }, events: { type: 'string' }, rescale: { type: 'boolean' } },
});
const { seed = String(randomInt(2 ** 31)), events = '200' } = values;
if (!/^\d+$/.test(seed) || !(Number(events) >= 6)) {
  console.error(
    'Usage: npm run test:flink -- [--seed WHOLE_NUMBER] [--events MOST_EVENTS_A_CASE, at least 6] [--rescale]',
  );
  process.exit(2);
}

// Many cases have late records on purpose.
process.removeAllListeners('warning');

const folder = record(seed, events, values.rescale ? ['--rescale'] : []);
const recorded = loadCases(folder);
const cases = recorded.filter((spec) => !flinkLosesSession(spec));
const found = await differences(cases);
for (const { id, options, ours, flink } of found.slice(0, DIFFERENCES_SHOWN)) {
  console.log(id, options, `\n  ours:  ${JSON.stringify(ours)}\n  Flink: ${JSON.stringify(flink)}`);
}
const differing = new Set(found.map(({ id }) => id)).size;
console.log(`Seed ${seed}, up to ${events} events: ${cases.length - differing} cases agree, ${differing} differ.`);
console.log(`Dropped ${recorded.length - cases.length} in which Flink loses the contents of a dynamic-gap session.`);
console.log(`The recording is in ${folder}`);
process.exitCode = differing > 0 ? 1 : 0;
