import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { projectRoot } from './folders.js';

/** Runs those files of test/SUITE/live, which need servers, and ends this process as they end. */
export async function runLive(suite, names, env, flags = []) {
  const files = names.map((name) => `test/${suite}/live/${name}.js`);
  const ava = spawn(
    process.execPath,
    [join(projectRoot, 'node_modules/.bin/ava'), '--config', `test/${suite}/ava.config.js`, ...flags, ...files],
    { cwd: projectRoot, stdio: 'inherit', env: { ...process.env, ...env } },
  );
  process.on('exit', () => ava.kill());
  const [code] = await once(ava, 'exit');
  process.exit(code ?? 1);
}
