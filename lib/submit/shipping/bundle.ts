import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { strToU8, unzipSync, type Zippable, zipSync } from 'fflate';
import { BUNDLE_ENTRY, bridgeJar, CHILD_FILE, type ClusterPlan, PLAN_ENTRY } from '../../cluster/contract.js';
import { globFiles } from '../../io/files/glob.js';
import { toShippedPath } from '../shipped-paths.js';
import { Shipment } from './shipment.js';

/** A job's code as the cluster gets it. The same code gives the same bytes, which a TaskManager unpacks only once. */
export interface Bundle extends Pick<ClusterPlan, 'child' | 'links'> {
  readonly module: string;
  readonly zip: Uint8Array;
  readonly digest: string;
}

const FIXED_TIME = new Date(2000, 0);

/** A program tends to submit one module again and again. */
let last: { readonly key: string; readonly sources: string[]; readonly state: string; readonly bundle: Bundle };

function stateOf(paths: readonly string[]): string {
  const stats = paths.map((path) => statSync(path, { throwIfNoEntry: false }));
  return stats.map((found) => `${found?.size} ${found?.ctimeMs}`).join();
}

async function expand(pattern: string): Promise<string[]> {
  const found = statSync(pattern, { throwIfNoEntry: false });
  if (found?.isFile()) return [resolve(pattern)];
  const files = await (found ? globFiles('**', pattern) : globFiles(pattern));
  if (files.length > 0) return files.map((file) => resolve(file)).sort();
  throw new Error(`There is no file to ship at ${resolve(pattern)}.`);
}

export async function bundleJob(moduleUrl: string, extraFiles: readonly string[]): Promise<Bundle> {
  const roots = [fileURLToPath(moduleUrl), ...(await Promise.all(extraFiles.map(expand))).flat()];
  const key = roots.join('\0');
  if (last?.key === key && last.state === stateOf(last.sources)) return last.bundle;

  const shipment = new Shipment();
  const [module] = roots.map((path) => shipment.add(path));
  const entries = [...shipment.files].map(([path, text]) => [
    toShippedPath(path),
    text === undefined ? readFileSync(path) : strToU8(text),
  ]);
  const zip = zipSync(Object.fromEntries(entries) as Zippable, { level: 1, mtime: FIXED_TIME });
  const bundle = {
    module: toShippedPath(module),
    child: toShippedPath(join(shipment.millrace, CHILD_FILE)),
    links: [...shipment.links].map(([path, target]) => [toShippedPath(path), toShippedPath(target)] as const),
    zip,
    digest: createHash('sha256').update(zip).digest('hex'),
  };
  const sources = [...shipment.sources];
  last = { key, sources, state: stateOf(sources), bundle };
  return bundle;
}

export function packJar(plan: ClusterPlan, { zip }: Bundle): Uint8Array {
  const added = { [PLAN_ENTRY]: strToU8(JSON.stringify(plan)), [BUNDLE_ENTRY]: zip };
  return zipSync({ ...unzipSync(readFileSync(bridgeJar())), ...added }, { level: 0 });
}
