import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot, runNode, tempFolder } from '../support/index.js';

/** Runs Node in a new folder that holds the files, and in which millrace and tsx can be imported. */
export function runIn(files, args, options) {
  const cwd = tempFolder(files);
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(projectRoot, join(cwd, 'node_modules/millrace'));
  symlinkSync(join(projectRoot, 'node_modules/tsx'), join(cwd, 'node_modules/tsx'));
  return runNode(args, { cwd, ...options });
}

export const IMPORT = "import { defineJob } from 'millrace';";

/** Runs one ES module, with `defineJob` imported. */
export function runScript(source, { flags = [], args = [], ...options } = {}) {
  return runIn({ 'main.mjs': `${IMPORT}\n${source}` }, [...flags, 'main.mjs', ...args], options);
}
