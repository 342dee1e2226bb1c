import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { LocalFlink } from '../../examples/cluster/local-flink.js';
import { type Contender, jobOf } from '../harness/contender.js';
import { race } from '../harness/race.js';
import { NEXMARK, QUERIES } from '../nexmark/index.js';
import { type JarRun, upload } from '../peers/flink-jar.js';
import { flinkJobsJar } from '../peers/flink.js';
import { geometricMean, type Heat } from '../report/speeds.js';
import { figure, missed, ratio, type Table } from '../report/table.js';
import { scaled, type Workload } from '../workloads/workload.js';
import { choose, type Settings, type Suite } from './suite.js';

const JAVA_MODULE = new URL('../peers/flink-jar.js', import.meta.url).href;
const MOST_CPU_OF_THREADS = 3;

/** In millions: seconds of work for the fastest contender, so that starting a job does not rule. */
const EVENTS: Record<string, number> = { q1: 100, q2: 110, q3: 60, q4: 12, q5: 16, q6: 10, q7: 20, q8: 30, q11: 16 };
const OTHER_EVENTS = 8;
const WARM_UP_SHARE = 0.1;

/** A job with next to no input, which shows what starting and ending one costs. */
const START = 'start';
const START_QUERY = 'q8';
const START_EVENTS = 1000;

function contenders(
  workload: Workload,
  records: number,
  flink: LocalFlink,
  java: Omit<JarRun, 'workload'>,
  { parallelism }: Settings,
): Contender[] {
  const { task } = jobOf(workload, { records }, parallelism);
  const servers = Object.values(flink.processIds);
  const options = { ...java, workload: workload.name, parallelism };
  return [
    { name: 'threads', task, servers: [] },
    { name: 'cluster', task: { ...task, flink: flink.url }, servers },
    { name: 'Java', task: { module: JAVA_MODULE, entry: 'run', input: task.input, options }, servers },
  ].map((contender) => ({ ...contender, warmUp: { ...contender.task, input: scaled(records, WARM_UP_SHARE) } }));
}

const cpuOverThreads = ({ measurements: [threads, cluster] }: Heat): number => cluster.cpuMs! / threads.cpuMs!;
const leadOverJava = ({ measurements: [, cluster, java] }: Heat): number => cluster.rate / java.rate;

function rowOf(heat: Heat): Table[number] {
  const { workload: name, measurements } = heat;
  const seconds = (field: 'medianMs' | 'cpuMs'): string =>
    measurements.map((measurement) => (measurement[field]! / 1000).toFixed(1)).join(', ');
  return {
    Query: name,
    'M events': figure(measurements[0].records / 1e6),
    'Seconds: threads, cluster, Java': seconds('medianMs'),
    'CPU seconds: threads, cluster, Java': seconds('cpuMs'),
    'CPU × threads': name === START ? '' : ratio(cpuOverThreads(heat)),
    'Speed × Java': name === START ? '' : ratio(leadOverJava(heat)),
  };
}

/** Nexmark on threads, on a cluster, and as Java on the same cluster. */
export const cluster: Suite = async (settings) => {
  if (process.platform !== 'linux') throw new Error("The suite cluster reads CPU times from Linux's /proc.");
  const start = { ...choose(NEXMARK, [START_QUERY])[0], name: START };
  const chosen = choose([...NEXMARK, start], settings.only, [...QUERIES, start]);
  const jar = flinkJobsJar();
  const digests = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
  const flink = await LocalFlink.start({
    slots: settings.parallelism,
    jvm: ['-XX:+UseParallelGC', `-Dbench.digests=${digests}`],
  });
  const heats: Heat[] = [];
  try {
    const java = { url: flink.url, jarId: await upload(flink.url, jar), digests };
    for (const workload of chosen) {
      const { name } = workload;
      const entries =
        name === START
          ? contenders({ ...workload, name: START_QUERY }, START_EVENTS, flink, java, settings)
          : contenders(
              workload,
              Math.ceil((EVENTS[name] ?? OTHER_EVENTS) * 1e6 * settings.scale),
              flink,
              java,
              settings,
            );
      heats.push({ workload: name, measurements: await race(name, entries, settings.rounds) });
    }
  } finally {
    flink.stop();
    rmSync(digests, { recursive: true });
  }

  const queries = heats.filter((_, index) => QUERIES.includes(chosen[index]));
  const lead = geometricMean(queries.map(leadOverJava));
  const means = {
    Query: '**Geometric mean**',
    'CPU × threads': ratio(geometricMean(queries.map(cpuOverThreads))),
    'Speed × Java': ratio(lead),
  };
  const misses = [
    ...queries
      .filter((heat) => cpuOverThreads(heat) > MOST_CPU_OF_THREADS)
      .map(
        (heat) =>
          `${heat.workload} takes ${ratio(cpuOverThreads(heat))} times the CPU of threads, over ${MOST_CPU_OF_THREADS}`,
      ),
    ...missed('The mean of the queries against Java', lead, 1),
  ];
  const table = heats.map(rowOf);
  return { table: queries.length > 1 ? table.toSpliced(queries.length, 0, means) : table, misses, results: heats };
};
