import test from 'ava';
import { loadCases, ourAnswer, recordedAnswer, runsOf } from './answers.js';

// Many cases have late records on purpose.
process.removeAllListeners('warning');

const cases = loadCases();

test('every recorded case is there', (t) => {
  t.is(cases.length, 443);
});

for (const spec of cases) {
  test.serial(`${spec.id} gives Flink's answer`, async (t) => {
    for (const options of runsOf(spec)) {
      t.deepEqual(await ourAnswer(spec, options), recordedAnswer(spec), JSON.stringify(options));
    }
  });
}
