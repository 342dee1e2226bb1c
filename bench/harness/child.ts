// The process of one contender: answers each task on standard input with a sample on standard output.
import { createInterface } from 'node:readline';
import { runTask, type Task } from './task.js';

const requests = createInterface({ input: process.stdin }).on('close', () => process.exit());
for await (const request of requests) console.log(JSON.stringify(await runTask(JSON.parse(request) as Task)));
