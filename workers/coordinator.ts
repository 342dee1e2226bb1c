import { parentPort } from 'node:worker_threads';
import { coordinate } from '../lib/coordinator/coordinator.js';

parentPort?.on('message', coordinate);
