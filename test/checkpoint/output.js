import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const namesIn = (folder) => (existsSync(folder) ? readdirSync(folder) : []);

/** The lines of a file sink's finished files. */
export function linesIn(folder) {
  return namesIn(folder)
    .filter((name) => !name.startsWith('.'))
    .flatMap((name) =>
      readFileSync(join(folder, name), 'utf8')
        .split(/\r?\n/)
        .slice(name.endsWith('.csv') ? 1 : 0, -1),
    );
}

/** The numbers of the checkpoints in a folder, oldest first. */
export function checkpointsIn(folder) {
  const numbers = namesIn(folder).flatMap((name) => /^checkpoint-(\d+)\.millrace$/.exec(name)?.[1] ?? []);
  return numbers.map(Number).sort((a, b) => a - b);
}
