import { spawn } from 'node:child_process';
import { projectRoot } from './folders.js';

/**
 * Resolves with `{ code, signal, stdout, stderr }` when the command has exited by itself, and rejects if it had to be
 * killed after `timeoutMs`. `env` adds to this process's environment. The promise's `child` is the process.
 */
export function runCommand(command, args, { cwd = projectRoot, env, input, timeoutMs = 60_000 } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  // A child may exit without reading its input.
  child.stdin.on('error', () => {}).end(input);
  let timer;
  const exited = new Promise((resolve, reject) => {
    timer = setTimeout(() => {
      child.kill('SIGKILL');
      const line = [command, ...args].join(' ');
      reject(new Error(`${line} was still running after ${timeoutMs} ms.\n${output.stdout}${output.stderr}`));
    }, timeoutMs);
    child.on('error', reject).on('close', (code, signal) => resolve({ code, signal, ...output }));
  }).finally(() => clearTimeout(timer));
  return Object.assign(exited, { child });
}

/** `runCommand` for the Node that runs the tests. */
export function runNode(args, options) {
  return runCommand(process.execPath, args, options);
}

/** The standard output of a command that has to succeed. */
export async function outputOf(running) {
  const { code, signal, stdout, stderr } = await running;
  if (code !== 0) throw new Error(`The command ended with ${signal ?? code}.\n${stdout}${stderr}`);
  return stdout;
}
