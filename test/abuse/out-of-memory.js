// Run with a small --max-old-space-size.
import { finalSums, misbehaving, sums } from './abuse.jobs.js';

const error = await misbehaving.run({ misdeed: 'hoard' }, { parallelism: 2 }).catch((thrown) => thrown);
const next = finalSums(await sums.collect({ count: 100 }, { parallelism: 2 }));
console.log(JSON.stringify({ name: error.name, message: error.message, next }));
