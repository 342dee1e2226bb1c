import test from 'ava';
import { race } from '../../dist/bench/harness/race.js';

const contender = (name, body) => ({
  name,
  task: { module: `data:text/javascript,export const run = () => ${body}`, entry: 'run', input: { records: 2 } },
});
const loop = contender('loop', '[["a", 1], ["b", 2]]');

test('rows in another order are the same result, and the warm-up is no sample', async (t) => {
  const measurements = await race('order', [loop, contender('other', '[["b", 2], ["a", 1]]')], 2);
  t.deepEqual(
    measurements.map(({ contender, samplesMs }) => [contender, samplesMs.length]),
    [
      ['loop', 2],
      ['other', 2],
    ],
  );
});

test('the right values under the wrong keys are a different result', async (t) => {
  const wrong = contender('wrong', '[["a", 2], ["b", 1]]');
  await t.throwsAsync(race('keys', [wrong], 1, [loop]), { message: /^keys: wrong gave .* but loop gave/ });
});

test('a contender that dies is named', async (t) => {
  await t.throwsAsync(race('death', [loop, contender('quitter', 'process.exit(3)')], 1), {
    message: 'The process of quitter ended early: exit code 3.',
  });
});
