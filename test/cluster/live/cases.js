import test from 'ava';
import { answerFrom, loadCases, recordedAnswer } from '../../flink/answers.js';
import { familyOf } from '../../flink/cases.jobs.js';
import { sorted } from '../../support/index.js';
import { manyCases } from '../cases.jobs.js';
import { latestJob, onCluster, setup } from '../support/index.js';

/** Each is a process of some 60 MB. */
const SUBTASKS_A_JOB = 48;
/** The short form takes the first of each family. */
const cases = loadCases().filter(
  (spec, index, all) =>
    !setup.short ||
    (!spec.to && familyOf(spec) !== familyOf(all[index - 1] ?? { id: '' })) ||
    spec.id === 'rescale-2x3',
);

// Many cases have late records on purpose.
process.removeAllListeners('warning');

const optionsOf = ({ parallelism = 2 }) => ({ parallelism });
const isPlan = (spec) => familyOf(spec) === 'plans';

/** Cases share a job if they agree on what is set for a whole job. */
async function packed(specs) {
  const [batches, open] = [[], new Map()];
  for (const spec of specs) {
    const { tasks } = await manyCases.plan({ specs: [spec] }, optionsOf(spec));
    const subtasks = tasks.reduce((sum, { parallelism }) => sum + parallelism, 0);
    const settings = `${spec.parallelism} ${spec.chaining}`;
    if (!(open.get(settings)?.subtasks + subtasks <= SUBTASKS_A_JOB)) {
      batches.push(open.set(settings, { subtasks: 0, specs: [] }).get(settings).specs);
    }
    open.get(settings).subtasks += subtasks;
    open.get(settings).specs.push(spec);
  }
  return batches;
}

function streamsOf({ id }, rows) {
  const streams = { expect: [] };
  for (const [owner, name, value] of rows) if (owner === id) (streams[name] ??= []).push(value);
  return streams;
}

/** The cases' operators in each of the job's vertices, with its parallelism, as the recording has them. */
async function chainsInFlink() {
  const { vertices } = await latestJob();
  const numbersIn = (name) => Array.from(name.matchAll(/\bn(\d+)\b/g), ([, number]) => Number(number));
  return vertices
    .map(({ name, parallelism }) => [numbersIn(name).sort((a, b) => a - b), parallelism])
    .filter(([numbers]) => numbers.length > 0);
}

for (const specs of await packed(cases)) {
  test.serial(`${specs.map(({ id }) => id).join(' ')} give Flink's answers`, async (t) => {
    const options = optionsOf(specs[0]);
    const rows = await manyCases.collect({ specs }, onCluster(options));
    t.deepEqual(sorted(rows), sorted(await manyCases.collect({ specs }, options)), 'as on threads');
    if (isPlan(specs[0])) {
      const recorded = specs.flatMap(({ expect }) => expect.chains.map((chain) => chain.slice(0, 2)));
      t.deepEqual(sorted(await chainsInFlink()), sorted(recorded));
    } else {
      for (const spec of specs) t.deepEqual(answerFrom(spec, streamsOf(spec, rows)), recordedAnswer(spec), spec.id);
    }
  });
}
