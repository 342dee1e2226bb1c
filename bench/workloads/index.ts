import { heavy } from './heavy.js';
import { interval } from './interval.js';
import { sessions } from './sessions.js';
import { shuffle } from './shuffle.js';
import { sliding } from './sliding.js';
import { tumbling } from './tumbling.js';
import { words } from './words.js';
import type { Workload } from './workload.js';
import { ysb } from './ysb.js';

export const WORKLOADS: readonly Workload[] = [ysb, words, tumbling, sliding, shuffle, sessions, interval, heavy];
