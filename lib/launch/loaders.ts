import { createRequire } from 'node:module';
import { join } from 'node:path';

/** A path in Node's options that leads into tsx, as its command passes them. */
const INSIDE_TSX = /(?:file:\/\/)?\/.*\/tsx\/dist\/.*/;
const NAMES_TSX = /(?:^|[=\s/\\])tsx(?:$|[\s/\\])/;

function resolveFrom(base: string): string[] | undefined {
  try {
    return ['tsx/cjs/api', 'tsx/esm/api'].map((name) => createRequire(base).resolve(name));
  } catch {
    return undefined;
  }
}

/** The loaders that a worker must register to load the job as the caller did. `--import tsx` does not reach workers. */
export function loadersFor(moduleUrl: string): string[] {
  const nodeOptions = [...process.execArgv, process.env.NODE_OPTIONS ?? ''];
  const stripsTypes = Boolean((process.features as { typescript?: unknown }).typescript);
  const needsLoader = /\.[cm]?tsx?(?:$|\?)/.test(moduleUrl) && !stripsTypes;
  if (!needsLoader && !nodeOptions.some((option) => NAMES_TSX.test(option))) return [];
  const bases = [
    ...process.execArgv.flatMap((option) => INSIDE_TSX.exec(option) ?? []),
    moduleUrl,
    join(process.cwd(), 'job.js'),
  ];
  return bases.map(resolveFrom).find(Boolean) ?? [];
}
