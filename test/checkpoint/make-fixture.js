// Writes fixture/savepoint-1.millrace afresh. Once a format has been released, keep its savepoint and add another.
import { rmSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { tempFolder } from '../support/index.js';
import { everyState } from './every-state.jobs.js';
import { FIXTURE, FIXTURE_CUT } from './fixture.js';
import { emitted } from './stepping.js';

const ALARM_MS = 5000;

rmSync(`${FIXTURE}/savepoint-1.millrace`, { force: true });
const running = everyState.start({ upTo: FIXTURE_CUT, folder: tempFolder(), alarmMs: ALARM_MS }, { parallelism: 2 });
await emitted(running, FIXTURE_CUT[0] + FIXTURE_CUT[1]);
// Lets the other sources get going.
await setTimeout(500);
await running.stop(FIXTURE);
// The test expects the saved processing-time timers to be due.
await setTimeout(ALARM_MS);
