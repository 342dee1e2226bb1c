import { realpathSync, statSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { requireStrategy } from '../api/routing.js';
import { requirePath } from '../io/files/paths.js';
import { importWithTypes } from '../launch/loaders.js';
import type { PartitionStrategy } from '../partition/strategy.js';
import type { LabSettings } from './options.js';
import { BUILT_IN } from './strategies.js';

/** A module that awaits the comparison which imports it would never finish loading. */
const LONGEST_IMPORT_MS = 10_000;

/** A strategy of the user's own. */
export interface Custom {
  readonly strategy: PartitionStrategy;
  /** Where another thread can get it. */
  readonly exported?: { readonly moduleUrl: string; readonly name: string };
}

function importInTime(moduleUrl: string, path: string): Promise<Record<string, unknown>> {
  let timer: NodeJS.Timeout | undefined;
  return new Promise<Record<string, unknown>>((resolve, reject) => {
    const message = `${path} does not finish loading. Keep strategies apart from the module that compares them.`;
    timer = setTimeout(() => reject(new Error(message)), LONGEST_IMPORT_MS);
    importWithTypes(moduleUrl).then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}

async function exportedBy(module: string | URL): Promise<Custom[]> {
  const path = requirePath(module, 'A module of strategies');
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) throw new Error(`There is no file ${path}.`);
  const moduleUrl = pathToFileURL(realpathSync(path)).href;
  const found = new Map<unknown, Custom>();
  for (const [name, value] of Object.entries(await importInTime(moduleUrl, path))) {
    // One that is also the default export goes by its own name.
    if (!('createRoute' in Object(value)) || (name === 'default' && found.has(value))) continue;
    found.set(value, { strategy: value as PartitionStrategy, exported: { moduleUrl, name } });
  }
  if (found.size === 0) throw new Error(`${path} exports no strategy: an object with a name, keys and createRoute.`);
  return [...found.values()];
}

export async function loadCustom(given: LabSettings['custom']): Promise<Custom[]> {
  const custom: Custom[] = [];
  for (const item of given) {
    custom.push(...(typeof item === 'string' || item instanceof URL ? await exportedBy(item) : [{ strategy: item }]));
  }
  const names = new Set(BUILT_IN);
  for (const { strategy } of custom) {
    const { name } = requireStrategy(strategy, strategy?.keys !== 'ignored');
    if (names.has(name)) throw new Error(`Two strategies are named '${name}'. Give yours another name.`);
    names.add(name);
  }
  return custom;
}
