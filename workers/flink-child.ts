// Loaded ahead of the job, so that a module which imports it dynamically defines its job without delay.
import '../lib/index.js';
import { runChild } from '../lib/cluster/child/child.js';

const [task, subtask] = process.argv.slice(2).map(Number);
// Whatever the job has left running must not keep the process alive.
void runChild(task, subtask).then((code) => process.exit(code));
