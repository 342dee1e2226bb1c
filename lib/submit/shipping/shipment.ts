import { existsSync, lstatSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { moduleResolve } from 'import-meta-resolve';
import { compileTypeScript, spellOut } from '../../launch/typescript-hooks.js';
import { builtFile } from '../../support/built-file.js';
import { toError } from '../../support/errors.js';
import { SHIPPING_CHUNK } from '../shipped-paths.js';
import { type Import, type ModuleSurvey, surveyModule } from './imports.js';
import {
  dependenciesOf,
  filesOfPackage,
  findAbove,
  findPackage,
  installedPackageOf,
  readManifest,
} from './packages.js';

/** Of our own dependencies, those that a subtask may load. */
const NEEDED_BY_SUBTASKS = ['msgpackr', 'papaparse', 'tinyglobby', 'xxhash-wasm'];
const KAFKA_CLIENT = '@platformatic/kafka';
/** What Node reads of a package.json. The rest may hold scripts, and addresses with tokens in them. */
const READ_BY_NODE = ['name', 'type', 'main', 'exports', 'imports'];
const CONDITIONS = new Set(['node', 'import']);

const MODULE = /\.[cm]?[jt]sx?$/;
const TYPESCRIPT = /\.[cm]?ts$/;

function cannotShip(path: string, why: string, cause?: unknown): Error {
  return new Error(`${path} cannot be shipped to the cluster: ${why}`, { cause });
}

/** How the same file is named on the cluster, where it lies elsewhere and no hook tries other spellings. */
function portableSpecifier({ specifier, kind }: Import, importer: string): string {
  const isUrl = specifier.startsWith('file:///');
  if (!isUrl && !isAbsolute(specifier))
    return kind === 'require' ? specifier : spellOut(specifier, pathToFileURL(importer).href);
  const path = `./${relative(dirname(importer), isUrl ? fileURLToPath(specifier) : specifier).replaceAll(sep, '/')}`;
  return isUrl ? encodeURI(path) : path;
}

function survey(path: string, source: string): ModuleSurvey {
  try {
    return surveyModule(source);
  } catch (error) {
    throw cannotShip(path, `${toError(error).message}. Compile it to plain JavaScript first.`, error);
  }
}

/**
 * The files that a job needs on another machine, by their real paths here. The user's own go one by one, as they are
 * imported, so that nothing else of their folders leaves. Installed packages go whole, with those that they depend on.
 */
export class Shipment {
  /** With the text to send, where that is not the file's own. */
  readonly files = new Map<string, string | undefined>();
  /** Each with its target. */
  readonly links = new Map<string, string>();
  /** Every file that was read to make it. */
  readonly sources = new Set<string>();
  readonly millrace = realpathSync(fileURLToPath(builtFile('..')));
  private readonly visited = new Set<string>();

  constructor() {
    const bundle = join(this.millrace, 'dist', 'bundle');
    for (const part of ['chunks', 'entries']) for (const file of filesOfPackage(join(bundle, part))) this.addFile(file);
    this.files.delete(join(this.millrace, 'dist', SHIPPING_CHUNK));
    this.addFile(join(bundle, 'THIRD-PARTY-LICENSES'));
    this.addFile(join(this.millrace, 'package.json'));
    for (const name of NEEDED_BY_SUBTASKS) this.addDependency(name, this.millrace);
  }

  /** Adds a file with all that it imports, and gives the path under which Node will know it. */
  add(given: string): string {
    const path = this.followLinks(given);
    if (this.isFirstVisit(path)) {
      const installed = installedPackageOf(path);
      if (path.startsWith(join(this.millrace, 'dist', 'bundle') + sep)) {
        if (basename(path).startsWith('kafka.')) this.addDependency(KAFKA_CLIENT, this.millrace);
      } else if (installed !== undefined) this.addPackage(installed);
      else if (!MODULE.test(path)) this.addFile(path);
      if (MODULE.test(path) && (installed === undefined ? !this.files.has(path) : TYPESCRIPT.test(path))) {
        this.addModule(path);
      }
    }
    return this.links.get(path) ?? path;
  }

  private isFirstVisit(path: string): boolean {
    return !this.visited.has(path) && Boolean(this.visited.add(path));
  }

  private addFile(path: string, text?: string, source: string = path): void {
    this.files.set(path, text);
    this.sources.add(source);
  }

  /** Gives the real path, and keeps each link on the way there, so that the same names lead there on the cluster. */
  private followLinks(path: string): string {
    if (path === dirname(path)) return path;
    const here = join(this.followLinks(dirname(path)), basename(path));
    if (!lstatSync(here).isSymbolicLink()) return here;
    this.links.set(here, realpathSync(here));
    return realpathSync(here);
  }

  private addModule(path: string): void {
    if (path.endsWith('x')) throw cannotShip(path, 'it may hold JSX. Compile it to plain JavaScript first.');
    this.addManifestAbove(dirname(path));
    const { href } = pathToFileURL(path);
    const isTypeScript = TYPESCRIPT.test(path);
    const source = isTypeScript ? compileTypeScript(href) : readFileSync(path, 'utf8');
    let text = source;
    const { imports, hasModuleSyntax } = survey(path, text);
    // From the last, so that the places of the others hold.
    for (const found of imports.toReversed()) {
      const specifier = portableSpecifier(found, path);
      if (specifier !== found.specifier) text = text.slice(0, found.start) + specifier + text.slice(found.end);
      this.addImport({ ...found, specifier }, path);
    }
    if (!isTypeScript) return this.addFile(path, text === source ? undefined : text);

    // Node goes by the real name, so no machine of the cluster needs a compiler or a loader.
    const isCommonJs = !hasModuleSyntax && !path.endsWith('.mts') && /\b(?:require\(|exports\b)/.test(text);
    const compiled = `${path}.${isCommonJs ? 'cjs' : 'mjs'}`;
    this.files.delete(path);
    this.addFile(compiled, text, path);
    this.links.set(path, compiled);
  }

  private addManifestAbove(start: string): void {
    const folder = findAbove(start, 'package.json');
    if (folder === undefined || this.files.has(join(folder, 'package.json'))) return;
    const fields = Object.entries(readManifest(folder)).filter(([field]) => READ_BY_NODE.includes(field));
    this.addFile(join(folder, 'package.json'), JSON.stringify(Object.fromEntries(fields)));
  }

  private addImport({ specifier, kind }: Import, importer: string): void {
    if (isBuiltin(specifier) || specifier.startsWith('data:')) return;
    let path: string;
    try {
      path =
        kind === 'require'
          ? createRequire(importer).resolve(specifier)
          : fileURLToPath(moduleResolve(specifier, pathToFileURL(importer), CONDITIONS, true));
    } catch (error) {
      if (kind !== 'static') return;
      throw cannotShip(
        importer,
        `Node would not find '${specifier}' there, as no loader or path alias goes along.`,
        error,
      );
    }
    if (/^millrace(?:\/|$)/.test(specifier) && !realpathSync(path).startsWith(join(this.millrace, 'dist') + sep)) {
      throw cannotShip(importer, `it imports another copy of Millrace than ${this.millrace}. Submit it with its own.`);
    }
    // `require` tells only the real path.
    const named = specifier.startsWith('.') ? resolve(dirname(importer), specifier) : undefined;
    const home = named ?? findPackage(specifier, dirname(importer));
    const first = home && [home, `${home}.js`, `${home}.json`, dirname(home)].find(existsSync);
    const real = first && this.followLinks(first);
    if (real && existsSync(join(real, 'package.json')) && statSync(real).isDirectory()) this.addManifestAbove(real);
    this.add(path);
  }

  private addPackage(folder: string): void {
    if (folder === this.millrace || !this.isFirstVisit(folder + sep)) return;
    for (const file of filesOfPackage(folder)) {
      if (statSync(file, { throwIfNoEntry: false })?.isFile()) this.addFile(file);
    }
    const dependencies = dependenciesOf(readManifest(folder));
    for (const name of dependencies) this.addDependency(name, folder);
    // Its modules are not read, so any of them may import `millrace/kafka`.
    if (dependencies.includes('millrace')) this.addDependency(KAFKA_CLIENT, this.millrace);
  }

  /** One that is not installed here is optional, or else the job fails here too. */
  private addDependency(name: string, dependent: string): void {
    const found = findPackage(name, dependent);
    if (found === undefined) return;
    const folder = this.followLinks(found);
    if (folder === this.millrace || installedPackageOf(folder)) return this.addPackage(folder);
    for (const kind of ['dynamic', 'require'] as const) {
      this.addImport({ specifier: name, kind, start: 0, end: 0 }, join(dependent, 'package.json'));
    }
  }
}
