import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

/** What installed packages consist of, and where Node looks for them. */

export interface Manifest {
  readonly name?: string;
  readonly dependencies?: object;
  readonly optionalDependencies?: object;
  readonly peerDependencies?: object;
}

const INSTALLED = /^.*[\\/]node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/;
/** No package needs these in order to run. */
const NEVER_RUN =
  /^(?:node_modules|\.git|\.env(?:\..*)?|\.npmrc|readme\.md|changelog\.md)$|\.(?:[cm]?js\.map|d\.[cm]?ts(?:\.map)?)$/i;

/** The folder of the installed package that a real path lies in. Those of a workspace are not installed. */
export function installedPackageOf(path: string): string | undefined {
  return INSTALLED.exec(path)?.[0];
}

export function readManifest(folder: string): Manifest {
  const path = join(folder, 'package.json');
  return existsSync(path) ? (JSON.parse(readFileSync(path, 'utf8').replace(/^\uFEFF/, '')) as Manifest) : {};
}

export function dependenciesOf({ dependencies, optionalDependencies, peerDependencies }: Manifest): string[] {
  return Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies });
}

export function filesOfPackage(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true })
    .filter(({ name }) => !NEVER_RUN.test(name))
    .flatMap((entry) => (entry.isDirectory() ? filesOfPackage(join(folder, entry.name)) : join(folder, entry.name)));
}

/** The first folder at or above `start` that has `path` in it. */
export function findAbove(start: string, path: string): string | undefined {
  for (let folder = start; ; folder = dirname(folder)) {
    if (basename(folder) !== 'node_modules' && existsSync(join(folder, path))) return folder;
    if (folder === dirname(folder)) return undefined;
  }
}

/** Where a module in `folder` finds the package of a specifier. That may be a link. */
export function findPackage(specifier: string, folder: string): string | undefined {
  const name = /^(?:@[^/]+\/)?[^/.#][^/]*/.exec(specifier)?.[0];
  const home = name && findAbove(folder, join('node_modules', name));
  return home && join(home, 'node_modules', name);
}
