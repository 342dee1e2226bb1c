import { randomUUID } from 'node:crypto';
import { readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

/**
 * Each run leaves a file named for its process, and then looks for others. Of two that start together at least one
 * sees the other. A file whose process is gone is no lock, so a killed run leaves nothing in the way.
 */
const LOCK_NAME = /^\.lock-(\d+)-(\d+)-/;
const UNKNOWN_START = '0';
const STATE_FIELD = 0;
const START_FIELD = 19;

/** On Linux, when the process started, which tells it from a later one with its id. `undefined` if it is dead. */
async function startOf(pid: number): Promise<string | undefined> {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EPERM') return undefined;
  }
  const stat = await readFile(`/proc/${pid}/stat`, 'latin1').catch(() => undefined);
  if (stat === undefined) return UNKNOWN_START;
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return fields[STATE_FIELD] === 'Z' ? undefined : fields[START_FIELD];
}

/** Returns the function that unlocks. `refusal` words the error, given the process that has the lock. */
export async function lockFolder(folder: string, refusal: (pid: string) => string): Promise<() => Promise<void>> {
  const own = `.lock-${process.pid}-${await startOf(process.pid)}-${randomUUID()}`;
  const remove = (name: string): Promise<void> => rm(join(folder, name), { force: true });
  await writeFile(join(folder, own), '');
  for (const name of await readdir(folder)) {
    const [, pid, start] = LOCK_NAME.exec(name) ?? [];
    if (pid === undefined || name === own) continue;
    const running = await startOf(Number(pid));
    if (running === start || running === UNKNOWN_START) {
      await remove(own);
      throw new Error(refusal(pid));
    }
    await remove(name);
  }
  return () => remove(own);
}
