import { getHeapStatistics } from 'node:v8';
import { memoryLimit } from '../support/memory.js';
import { collectGarbage, measureHeap, MIB, oldHeapLimit } from './memory-watch.js';
import type { Host } from './host.js';
import type { SpillPlan } from './protocol.js';
import type { StateMeter } from './state-meter.js';
import type { Subtask } from './subtask.js';

/** What state cannot use: of the process, of each thread (code, young objects, rings and buffers), and of its heap. */
const PROCESS_BYTES = 96 * MIB;
const THREAD_BYTES = 96 * MIB;
const HEAP_BYTES = 16 * MIB;
/** What `heldBytes` sees of a thread without state. */
const CODE_BYTES = 8 * MIB;
/** Reading back takes the state that was there, its outline and one pass. The rest is room for garbage. */
const SHARES = 5;
export const SMALLEST_SHARE = 8 * MIB;
/** An operator with less of a share than this is not what fills the thread. */
const WORTH_SPILLING = 1 / 8;
/** Growth of this many shares is taken for state that the meters cannot see, as in closures and private fields. */
const UNEXPLAINED = 2;
/** So near a limit, the next look would come at once. */
export const NEARLY = 0.75;
/** Looks that find nothing to do may take a tenth of the time. */
export const REST_FACTOR = 10;

/** What this thread holds: with garbage, but without young objects, which are mostly that. */
export const heldBytes = (): number => measureHeap().used + getHeapStatistics().external_memory;

export function heldWithoutGarbage(young: boolean = false): number {
  collectGarbage(young);
  // Dead buffers are counted off only as the next collection starts.
  collectGarbage(true);
  return heldBytes();
}

function shareOfThread(afterMb: number | undefined, threads: number): number {
  if (afterMb !== undefined) return (afterMb * MIB) / threads;
  const ofProcess = (memoryLimit() - PROCESS_BYTES) / threads - THREAD_BYTES;
  const ofHeap = oldHeapLimit() - HEAP_BYTES;
  return Math.max(SMALLEST_SHARE, Math.min(ofProcess, ofHeap) / SHARES);
}

const bytesOf = ({ meter }: Subtask): number => (meter as StateMeter).bytes;

/** Decides when a thread's operators go to disk. Below its share it only reads V8's counters. */
export class SpillWatch {
  private readonly share: number;
  private inMemory: Subtask[];
  private lowest = Infinity;
  /** It rests until that time, or until the thread holds that much: a slow look must not leave it blind. */
  private rest = { until: 0, held: 0 };

  constructor(
    private readonly host: Host,
    private readonly plan: SpillPlan,
    private readonly subtasks: readonly Subtask[],
  ) {
    const { options, layout } = host.assignment;
    this.share = shareOfThread(plan.afterMb, options.inline ? 1 : layout.slots);
    this.inMemory = [...subtasks];
  }

  /** Between steps. */
  async look(): Promise<void> {
    const started = performance.now();
    this.inMemory = this.inMemory.filter(({ maySpill }) => maySpill);
    if (this.inMemory.length === 0) return;
    const held = heldBytes();
    if (started < this.rest.until && held < this.rest.held) return;
    this.lowest = Math.min(this.lowest, held);
    if (held < this.share) return;
    for (const { meter } of this.inMemory) meter?.publish(true, true);
    if (this.share > 0 && !this.inMemory.some(bytesOf)) return;
    const outgrown = this.findOutgrown(held);
    const now = performance.now();
    this.rest = {
      until: now + REST_FACTOR * (now - started),
      held: heldBytes() + Math.max(SMALLEST_SHARE, this.share),
    };
    if (outgrown.length === 0) return;

    const { Spill, nameFiles } = await import('./spill/spill.js');
    const stem = await nameFiles(this.plan);
    for (const subtask of outgrown) subtask.spillWith((parts) => new Spill(this.host, parts, stem, this.share));
  }

  private findOutgrown(held: number): Subtask[] {
    const { share, inMemory } = this;
    const large = inMemory.filter((subtask) => bytesOf(subtask) >= WORTH_SPILLING * share);
    if (large.reduce((total, subtask) => total + bytesOf(subtask), 0) >= share) return large;
    if (large.length > 0) return held > CODE_BYTES + share && this.holds(CODE_BYTES + NEARLY * share) ? large : [];
    const limit = this.lowest + UNEXPLAINED * share;
    const unexplained = held > limit && !this.subtasks.some(({ spills }) => spills) && this.holds(limit);
    return unexplained ? inMemory.filter((subtask) => bytesOf(subtask) > 0) : [];
  }

  /** Often the excess is only the buffers of frames, which die young. */
  private holds(bytes: number): boolean {
    return heldWithoutGarbage(true) >= bytes && heldWithoutGarbage() >= bytes;
  }
}
