// A process that reads one column of a Parquet file on all cores, does nothing with it, and prints how many rows it has.
import { defineJob } from 'millrace';

const job = defineJob(import.meta.url, (env, [path, column]: string[]) => env.readParquet(path, { columns: [column] }));

console.log((await job.run(process.argv.slice(2))).operators[0].recordsOut);
