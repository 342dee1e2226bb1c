import { writeFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import type { Heat } from './report/speeds.js';
import { machine, markdown } from './report/table.js';
import { checkpoints, order, oversubscribed, page } from './suites/changes.js';
import { cluster } from './suites/cluster.js';
import { csv } from './suites/csv.js';
import { kafka } from './suites/kafka.js';
import { latency } from './suites/latency.js';
import { overheads } from './suites/overheads.js';
import { overlap } from './suites/overlap.js';
import { partitioning } from './suites/partitioning.js';
import { processes } from './suites/processes.js';
import { scaling } from './suites/scaling.js';
import { state } from './suites/state.js';
import { spill } from './suites/spill.js';
import { choose, type Settings, type Suite } from './suites/suite.js';
import { variants } from './suites/variants.js';
import { nexmark, workloads } from './suites/workloads.js';

const SUITES = Object.entries({
  workloads,
  nexmark,
  processes,
  order,
  variants,
  latency,
  oversubscribed,
  scaling,
  overlap,
  overheads,
  checkpoints,
  page,
  state,
  spill,
  partitioning,
  csv,
  kafka,
  cluster,
}).map(([name, run]) => ({ name, run }));

const USAGE = `Usage: npm run bench -- [options]

  --suite A,B       workloads (the default) and the others below, or all
  --only A,B        only these workloads, queries, variants or overheads: --only q5,sliding
  --peers           add Flink (needs Java 17 and Maven), RxJS and DuckDB where they can run the job;
                    a slow peer runs a part of the input, and rates are compared
  --against DIR     add the same jobs on another build of Millrace: a checkout that is installed and built
  --rounds N        timed runs of each contender, after one to warm up (3)
  --scale X         multiply the size of the inputs (1)
  --parallelism N   of Millrace and the peers (2, for which the targets are set)
  --json FILE       write the unrounded results
  --markdown FILE   write the tables
  --chart FILE      draw the suites workloads and nexmark together, or else partitioning, as SVG

Suites:
  workloads         each workload against a plain loop
  nexmark           Nexmark's q1 to q8 and q11, and the shuffles mixed-shapes, two-fields and ten-keys
  processes         flights, json-lines and one-record, each from the start of Node to its exit
  order             every workload and query, and the flights, in input order against order: 'any'
  variants          the five keyed workloads with other keys and records, and in a used pool;
                    it is slow, so see --only and --scale
  latency           one record through a keyBy in a quiet job
  oversubscribed    four times the parallelism
  scaling           time and peak memory on ten times the input
  overlap           a sliding sum whose windows overlap 2 to 86,400 times
  overheads         an idle job, a tiny job, a stalled reader
  checkpoints       a checkpoint every second against none
  page              the live page, with a browser's and Prometheus's requests, against none
  state             50 M keys in one subtask, and checkpoints of 20 M; it needs 4 GB of memory
  spill             batches whose state is ten times the memory of the process; it needs 5 GB
  partitioning      splitting a hot key, and the time of millrace partitions
  csv               the flights as CSV against a loop on each of three parsers
  kafka             JSON from Kafka into windows, against KafkaJS; it starts a broker, and needs Java 17 and Maven
  cluster           Nexmark on a Flink cluster, against threads and the same jobs in Java;
                    it starts the cluster, and needs Linux, Java 17, Maven and pip

Different results end the run with exit code 1; a missed target does not.
Generated inputs and fetched packages are kept in node_modules/.cache/millrace-bench.`;

const OPTIONS = {
  suite: { type: 'string', default: 'workloads' },
  only: { type: 'string' },
  peers: { type: 'boolean', default: false },
  against: { type: 'string' },
  rounds: { type: 'string', default: '3' },
  scale: { type: 'string', default: '1' },
  parallelism: { type: 'string', default: '2' },
  json: { type: 'string' },
  markdown: { type: 'string' },
  chart: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const;

function positive(flag: string, text: string, kind: 'number' | 'integer'): number {
  const value = Number(text);
  if (value > 0 && (kind === 'integer' ? Number.isInteger(value) : Number.isFinite(value))) return value;
  throw new Error(`--${flag} takes a positive ${kind}, not '${text}'.`);
}

async function main(): Promise<void> {
  const { values: flags } = parseArgs({ options: OPTIONS });
  if (flags.help) return console.log(USAGE);
  const suites = choose(SUITES, flags.suite === 'all' ? [] : flags.suite.split(','));
  function requireSuite(flag: keyof typeof flags, takers: Record<string, Suite>): void {
    if (!flags[flag] || suites.some(({ name }) => name in takers)) return;
    throw new Error(`--${flag} belongs to the suites ${Object.keys(takers).join(', ')}.`);
  }
  requireSuite('chart', { workloads, nexmark, partitioning });
  requireSuite('peers', { workloads, nexmark, processes, kafka });
  requireSuite('against', { workloads, nexmark, processes });
  const settings: Settings = {
    only: flags.only?.split(',') ?? [],
    rounds: positive('rounds', flags.rounds, 'integer'),
    scale: positive('scale', flags.scale, 'number'),
    parallelism: positive('parallelism', flags.parallelism, 'integer'),
    peers: flags.peers,
    against: flags.against,
  };

  let text = `${machine()}. Parallelism ${settings.parallelism}, scale ${settings.scale}, rounds ${settings.rounds}.\n`;
  console.log(text);
  const json: Record<string, unknown> = { machine: machine(), settings };
  const charted: Heat[] = [];
  for (const { name, run } of suites) {
    const { table, misses = [], results, heats = [], draw } = await run(settings);
    const section = `\n## ${name}\n\n${markdown(table)}\n`;
    console.log(section);
    for (const miss of misses) console.log(`MISSED ${miss}`);
    text += section;
    json[name] = results;
    charted.push(...heats);
    // Written after every suite, so that a failure does not take the earlier results with it.
    if (flags.markdown) writeFileSync(flags.markdown, text);
    if (flags.json) writeFileSync(flags.json, `${JSON.stringify(json, undefined, 2)}\n`);
    if (!flags.chart) continue;
    const svg = charted.length > 0 ? (await import('./report/chart.js')).chart(charted) : await draw?.();
    if (svg !== undefined) writeFileSync(flags.chart, svg);
  }
}

try {
  await main();
} catch (error) {
  console.error((error as Error).message);
  process.exitCode = 1;
}
