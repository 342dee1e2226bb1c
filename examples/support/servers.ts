// What it takes to fetch a Java server and run it on loopback.
import { execFile } from 'node:child_process';
import { createHash, randomInt } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { constants, homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
export const PYTHON = process.env.PYTHON ?? 'python3';
/** Outside node_modules, which `npm ci` empties. */
export const DOWNLOADS = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'millrace');

/** For a JVM that is over before the optimising compiler would pay for itself. */
export const SMALL_JVM = ['-Xmx512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1'];

/** Below the ports that systems give to outgoing connections, one of which could take ours while the JVM starts. */
const PORTS = { from: 20_000, to: 30_000 };
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export async function execute(program: string, args: readonly string[], cwd?: string): Promise<string> {
  try {
    return (await promisify(execFile)(program, args, { cwd })).stdout;
  } catch (cause) {
    const { code, stdout, stderr } = cause as { code: unknown; stdout: string; stderr: string };
    const needed = program === PYTHON ? 'Python 3 with pip' : 'Java 17 and Maven';
    const message = code === 'ENOENT' ? `was not found. Install ${needed}.` : `failed.\n${stdout}${stderr}`;
    throw new Error(`${program} ${message}`, { cause });
  }
}

/** A folder that `fill` makes once for each content of the file `source`. */
export async function cachedFor(source: string, fill: (folder: string) => Promise<unknown>): Promise<string> {
  const folder = join(DOWNLOADS, createHash('sha256').update(readFileSync(source)).digest('hex').slice(0, 12));
  if (existsSync(folder)) return folder;
  const unfinished = `${folder}.${process.pid}`;
  mkdirSync(unfinished, { recursive: true });
  try {
    await fill(unfinished);
    // Another process may have been quicker.
    if (!existsSync(folder)) renameSync(unfinished, folder);
  } finally {
    rmSync(unfinished, { recursive: true, force: true });
  }
  return folder;
}

const handedOut = new Set<number>();

export async function freePort(): Promise<number> {
  for (;;) {
    const port = randomInt(PORTS.from, PORTS.to);
    const server = createServer().listen(port, '127.0.0.1');
    const free = await once(server, 'listening').catch(() => undefined);
    await new Promise((resolve) => server.close(resolve));
    if (!free || handedOut.has(port)) continue;
    handedOut.add(port);
    return port;
  }
}

/** Calls `stop` when this process ends, also by a signal. Gives a function that calls it sooner. */
export function stoppedAtExit(stop: () => void): () => void {
  // A signal would end the process without its `exit` event.
  const exitOn = (signal: NodeJS.Signals): void => process.exit(128 + constants.signals[signal]);
  const stopNow = (): void => {
    stop();
    process.off('exit', stopNow);
    for (const signal of SIGNALS) process.off(signal, exitOn);
  };
  process.on('exit', stopNow);
  for (const signal of SIGNALS) process.on(signal, exitOn);
  return stopNow;
}
