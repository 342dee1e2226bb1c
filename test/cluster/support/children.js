import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { tempFolder } from '../../support/index.js';
import { eventually } from './index.js';

/** The Node children of one job, which is given `params` and calls `signIn` with them. */
export class Children {
  params = { children: tempFolder(), folder: tempFolder(), caller: process.pid };

  get started() {
    return readdirSync(this.params.children).map(Number);
  }

  /** As `{ pid, parent }`. One that has ended and waits for its parent to notice is not among them. */
  get living() {
    const { started } = this;
    return execFileSync('ps', ['-A', '-o', 'pid=,ppid=,stat=,args='], { encoding: 'utf8' })
      .split('\n')
      .filter((line) => line.includes('flink-child'))
      .map((line) => line.trim().split(/\s+/))
      .filter(([pid, , state]) => started.includes(Number(pid)) && !state.startsWith('Z'))
      .map(([pid, parent]) => ({ pid: Number(pid), parent: Number(parent) }));
  }

  heard(name) {
    return eventually(() => existsSync(join(this.params.folder, name)));
  }

  /** Asserts that there were children, and that all end soon. Any that do not are killed. */
  async assertGone(t) {
    t.true(this.started.length > 0);
    await eventually(() => this.living.length === 0, 20_000).catch(() => {});
    const { living } = this;
    for (const { pid } of living) process.kill(pid, 'SIGKILL');
    t.deepEqual(living, []);
  }
}
