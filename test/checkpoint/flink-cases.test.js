// Each case is stopped and restored between every two inputs. `npm run test:restore` takes all, `npm test` a sample.
import test from 'ava';
import { answerFrom, loadCases, recordedAnswer } from '../flink/answers.js';
import { gatedCase } from './flink-cases.jobs.js';
import { collectInSteps } from './stepping.js';

const SAMPLE_EVERY = process.argv.includes('--all') ? 1 : 11;
const PARALLELISMS = [1, 1, 3, 3, 2];

process.removeAllListeners('warning');

const stateful = loadCases().filter((spec) => spec.events ?? spec.left);
for (const spec of stateful.filter((_, index) => index % SAMPLE_EVERY === 0)) {
  test.serial(`${spec.id} gives Flink's answer when restored after every input`, async (t) => {
    const lengths = spec.events ? [spec.events.length] : [spec.left.length, spec.right.length];
    const optionsAt = (step) => ({ inline: true, parallelism: PARALLELISMS[step % PARALLELISMS.length] });
    t.deepEqual(answerFrom(spec, await collectInSteps(gatedCase, spec, lengths, optionsAt)), recordedAnswer(spec));
  });
}
