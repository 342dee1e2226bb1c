import { setImmediate, setTimeout } from 'node:timers/promises';
import { tempFolder } from '../support/index.js';

/** Resolves when the job's sources of that name have emitted that many records in this run. */
export async function emitted(running, count, source = 'gate') {
  const gates = () => running.metrics().operators.filter(({ name }) => name === source);
  let ended;
  running.result.catch((error) => (ended = error));
  for (let turn = 0; gates().reduce((total, { recordsOut }) => total + recordsOut, 0) < count; turn++) {
    if (ended) throw ended;
    await (turn < 20 ? setImmediate() : setTimeout(1));
  }
}

/** Runs a job with gated sources as far as `upTo`, stops it there, and gives the folder of its savepoint. */
export async function savedAt(job, params, upTo, options = { inline: true, parallelism: 2 }) {
  const folder = tempFolder();
  const running = job.start({ ...params, upTo }, options);
  await emitted(
    running,
    upTo.reduce((total, count) => total + count),
  );
  await running.stop(folder);
  return folder;
}

/** Every place between two inputs, from before the first to after the last. Sources of these lengths take turns. */
export function everyCut(...lengths) {
  const upTo = lengths.map(() => 0);
  const cuts = [[...upTo]];
  for (let turn = 0; upTo.some((count, lane) => count < lengths[lane]); turn++) {
    const lane = turn % lengths.length;
    if (upTo[lane] > lengths[lane]) continue;
    // One step past its last value ends a source, while the others go on.
    upTo[lane]++;
    cuts.push([...upTo]);
  }
  return cuts;
}

/**
 * Runs a job with gated sources of these lengths, stopping at each cut with a savepoint that the next run restores.
 * Nothing is read on the way, so the last run's result is the whole output.
 */
export async function collectInSteps(job, params, lengths, optionsAt, cuts = everyCut(...lengths)) {
  const folder = tempFolder();
  let restore;
  let done = 0;
  for (const [step, upTo] of cuts.entries()) {
    const running = job.start({ ...params, upTo }, { ...optionsAt(step), restore });
    const total = upTo.reduce((sum, count, lane) => sum + Math.min(count, lengths[lane]), 0);
    await emitted(running, total - done);
    await running.stop((restore = folder));
    done = total;
  }
  return job.collect(params, { ...optionsAt(cuts.length), restore });
}
