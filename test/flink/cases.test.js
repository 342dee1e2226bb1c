import test from 'ava';
import { loadCases, ourAnswer, recordedAnswer, runsOf } from './answers.js';
import { flinkLosesSession } from './recorder/lost-sessions.js';

// Many cases have late records on purpose.
process.removeAllListeners('warning');

const cases = loadCases();

test('every recorded case is there', (t) => {
  t.is(cases.length, 443);
});

test('a fresh recording drops a case only if a record spans exactly a session that has grown', (t) => {
  const loses = (...spans) => {
    const events = spans.map(([start, end], id) => [id, 'a', start, end - start - 4]);
    return flinkLosesSession({ assigner: { type: 'dynamicSession' }, keyed: true, delay: 0, lateness: 0, events });
  };
  t.true(loses([0, 4], [3, 7], [0, 7]));
  t.false(loses([0, 7], [3, 7], [0, 7]));
  t.false(loses([0, 4], [3, 7], [20, 24], [0, 7]));
  t.deepEqual(cases.filter(flinkLosesSession), []);
});

for (const spec of cases) {
  test.serial(`${spec.id} gives Flink's answer`, async (t) => {
    for (const options of runsOf(spec)) {
      t.deepEqual(await ourAnswer(spec, options), recordedAnswer(spec), JSON.stringify(options));
    }
  });
}
