// npm run test:faults -- [--seed 1] [--kills 200]
import { parseArgs } from 'node:util';
import { killJobs } from './killing.js';

const options = { seed: { type: 'string', default: '1' }, kills: { type: 'string', default: '200' } };
const { seed, kills } = parseArgs({ options }).values;
const killed = await killJobs({ seed: Number(seed), kills: Number(kills), log: console.log });
console.log(`${killed} kills with seed ${seed}: every output equals the undisturbed run's.`);
