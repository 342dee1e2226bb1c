// A whole program that runs one tiny job: its argument is the parallelism.
import { tiny } from './probes.jobs.js';

console.log(Math.max(...(await tiny.collect({ records: 10 }, { parallelism: Number(process.argv[2]) }))));
