import { workerData } from 'node:worker_threads';
import { produce } from './stress.js';

produce(workerData);
