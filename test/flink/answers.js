// Loads recorded cases, and puts our answer and Flink's in one form so that they can be compared.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ascending, familyOf, job, KEY } from './cases.jobs.js';

const RECORDED = fileURLToPath(new URL('cases', import.meta.url));

export function loadCases(folder = RECORDED) {
  return readdirSync(folder)
    .filter((name) => name.endsWith('.jsonl'))
    .flatMap((name) => readFileSync(join(folder, name), 'utf8').trim().split('\n'))
    .map((line) => JSON.parse(line));
}

const bag = (rows) => rows.map((row) => JSON.stringify(row)).sort();

function counted(rows) {
  const counts = new Map();
  for (const row of bag(rows)) counts.set(row, (counts.get(row) ?? 0) + 1);
  return [...counts].map(([row, count]) => [...JSON.parse(row), count]);
}

/** Operators that the case did not name, such as those that gather results, are left out. */
async function planOf(spec) {
  const { tasks, edges } = await job.plan(spec, { parallelism: spec.parallelism });
  const named = (task) => task.operators.filter((name) => /^n\d+$/.test(name)).map((name) => Number(name.slice(1)));
  const nodes = new Map(tasks.map((task) => [task.id, named(task).sort(ascending)]));
  const head = (id) => nodes.get(id)[0];
  const chains = tasks
    .filter((task) => head(task.id) >= 0)
    .map((task) => [nodes.get(task.id), task.parallelism, task.slotSharingGroup]);
  const links = edges
    .filter((edge) => head(edge.to) >= 0)
    .map((edge) => [head(edge.from), head(edge.to), edge.partitioner]);
  return { chains: bag(chains), edges: [...new Set(bag(links))] };
}

/** Flink's answer to a case. */
export function recordedAnswer(spec) {
  const family = familyOf(spec);
  if (family === 'plans') return { chains: bag(spec.expect.chains), edges: bag(spec.expect.edges) };
  return family === 'rescale' ? bag(spec.expect) : answerFrom(spec, spec);
}

/** What a case's job gave, in the form of `recordedAnswer`. Only rolling aggregates promise an order, within a key. */
export function answerFrom(spec, { expect, late = [] }) {
  const family = familyOf(spec);
  if (family === 'rolling') return expect.toSorted((a, b) => a[KEY].localeCompare(b[KEY]));
  return family === 'rescale' ? bag(counted(expect)) : { rows: bag(expect), late: bag(late) };
}

export async function ourAnswer(spec, options) {
  return familyOf(spec) === 'plans' ? planOf(spec) : answerFrom(spec, await job.collect(spec, options));
}

/** The options to run a case with. Plans and rescale cases set their own parallelism. */
export function runsOf(spec) {
  return ['plans', 'rescale'].includes(familyOf(spec)) ? [{}] : [{ parallelism: 1 }, { parallelism: 3 }];
}
