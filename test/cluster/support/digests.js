import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { range, tempFolder } from '../../support/index.js';
import { mix } from '../child.jobs.js';

export function digestsIn(folder) {
  const texts = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
  return JSON.parse(`[${texts.join('').trim().replaceAll('\n', ',')}]`).sort(([a], [b]) => a - b);
}

export function expectedDigests({ count, keys }) {
  const digests = new Array(keys).fill(0);
  return range(count).map((number) => [number, (digests[number % keys] = mix(digests[number % keys], number))]);
}

export function braked(params) {
  return { ...params, folder: tempFolder(), brake: join(tempFolder({ brake: '' }), 'brake') };
}
