// Run as a process of its own, under flags and variables that change how the codec works.
import { deepStrictEqual } from 'node:assert';
import { awkwardAt, crossing } from '../record/records.jobs.js';
import { range } from '../support/rows.js';
import { check, properties } from './round-trips.js';
import { windowed } from './whole-check.jobs.js';

for (const property of Object.values(properties)) check(property, 25);

const byFirst = ([a], [b]) => a - b;
const rows = await crossing.collect({ count: 1400, run: 100 }, { parallelism: 2 });
const expected = range(1400).map((index) => awkwardAt(index, 100));
deepStrictEqual(rows.sort(byFirst), expected);

const sums = await windowed.collect(undefined, { parallelism: 2 });
deepStrictEqual(sums, Array(30).fill(100));
console.log('checked');
