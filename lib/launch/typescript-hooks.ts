import { readFileSync, statSync } from 'node:fs';
import Module, { createRequire, type LoadHook, type ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import type * as Swc from '@swc/wasm-typescript';
import { builtFile } from '../support/built-file.js';

/**
 * Module hooks that load TypeScript the same on every version of Node. They use the compiler that Node itself does,
 * but also take enums, namespaces, types imported without `type`, and imports that say `.js` or nothing for `.ts`.
 * Neither hook awaits the next one, so they serve both of Node's interfaces.
 */

const TYPESCRIPT = /^file:[^?#]*\.m?ts(?:$|[?#])/;

export function isTypeScript(url: string): boolean {
  return TYPESCRIPT.test(url);
}

/** A relative import of a TypeScript module may say `.js`, or nothing, for `.ts`. */
export function spellOut(specifier: string, parentURL: string): string {
  if (!isTypeScript(parentURL) || !/^\.\.?(?:\/|$)/.test(specifier)) return specifier;
  const spellings = [specifier, specifier.replace(/\.(m?)js$/, '.$1ts'), `${specifier}.ts`, `${specifier}/index.ts`];
  const exists = (path: string): unknown => statSync(new URL(path, parentURL), { throwIfNoEntry: false })?.isFile();
  return spellings.find(exists) ?? specifier;
}

export const resolve: ResolveHook = (specifier, context, next) =>
  next(spellOut(specifier, context.parentURL ?? ''), context);

export const load: LoadHook = (url, context, next) =>
  isTypeScript(url) ? { format: 'module', source: compileTypeScript(url), shortCircuit: true } : next(url, context);

/** Its source map is inline, and names the file by `url`. */
export function compileTypeScript(url: string): string {
  const { transformSync } = createRequire(import.meta.url)('@swc/wasm-typescript') as typeof Swc;
  const source = readFileSync(fileURLToPath(url), 'utf8');
  try {
    const options = { filename: url, module: true, sourceMap: true, transform: { verbatimModuleSyntax: false } };
    const { code, map = '' } = transformSync(source, { mode: 'transform', ...options });
    return `${code}\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(map).toString('base64')}`;
  } catch (thrown) {
    const { message, startLine, startColumn } = thrown as { message: string; startLine?: number; startColumn: number };
    if (startLine === undefined) throw thrown;
    const stack = `SyntaxError: ${message}\n    at ${url}:${startLine}:${startColumn + 1}`;
    throw Object.assign(new SyntaxError(message), { stack });
  }
}

/** For the calling thread only. */
export function registerTypeScript(): void {
  process.setSourceMapsEnabled(true);
  // Where Node can run hooks on the same thread, that saves starting another for each worker.
  const { registerHooks } = Module as { registerHooks?: (hooks: object) => unknown };
  if (registerHooks) registerHooks({ resolve, load });
  else Module.register(builtFile('lib/launch/typescript-hooks.js').href);
}
