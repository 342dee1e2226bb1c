import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { atMost, figure, millions } from '../report/table.js';
import type { Figures } from './state-cases.js';
import { choose, type Suite } from './suite.js';

const SCRIPT = fileURLToPath(new URL('state-cases.js', import.meta.url));

const CASES = [
  { name: 'value', keys: 50e6 },
  { name: 'sum', keys: 50e6 },
  { name: 'churn', keys: 20e6 },
  { name: 'checkpoint-value', keys: 20e6 },
  { name: 'checkpoint-sum', keys: 20e6 },
  // Over 2 GiB in one subtask.
  { name: 'checkpoint-text', keys: 2.4e6 },
];

const FIGURES: Record<string, [what: string, limit?: number]> = {
  bytesAKey: ["The process's peak memory, in bytes a key", 64],
  estimate: ['What the metrics estimate, in bytes a key'],
  growth: ['Share added to the peak by replacing every key once more', 0.1],
  addedMemory: ['Share added to the peak by checkpoints', 0.25],
  pauseMs: ['Pause for a full checkpoint, in ms'],
  savedBytesAKey: ['Its bytes a key'],
  pauseShare: ['Share of that pause with 1% of the keys changed', 0.1],
  bytesShare: ['Share of those bytes', 0.1],
  overread: ['Share that four restoring subtasks read beyond their own', 0.25],
};

/** How large keyed state can be in one subtask, and what its checkpoints cost. */
export const state: Suite = async ({ only, scale }) => {
  const results = [];
  for (const { name, keys: usual } of choose(CASES, only)) {
    const keys = Math.round(scale * usual);
    const { stdout } = await promisify(execFile)(process.execPath, [SCRIPT, name, String(keys)]);
    results.push({ name, keys, figures: JSON.parse(stdout) as Partial<Figures> });
  }
  const table = results.flatMap(({ name, keys, figures }) =>
    Object.entries(FIGURES).flatMap(([field, [what, limit]]) => {
      const value = figures[field];
      if (typeof value !== 'number') return [];
      const Target = limit === undefined ? '' : atMost(value, limit);
      return { Case: name, Keys: millions(keys), Figure: what, Measured: figure(value), Target };
    }),
  );
  return { table, results };
};
