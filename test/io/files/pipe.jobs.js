import { defineJob } from 'millrace';

const [method, options, most] = process.argv.slice(2);
const job = defineJob(import.meta.url, (env) => env[method]('-', JSON.parse(options)));

let count = 0;
for await (const record of job.start()) {
  console.log(JSON.stringify(record));
  if (++count === Number(most)) break;
}
