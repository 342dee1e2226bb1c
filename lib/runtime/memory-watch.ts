import { freemem } from 'node:os';
import { getHeapSpaceStatistics, getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { isMainThread } from 'node:worker_threads';
import { memoryLimit } from '../support/memory.js';

export const MIB = 2 ** 20;
/** The part of a heap's limit that state cannot use. */
const YOUNG_BYTES = 48 * MIB;
/** How far Node lets a worker overshoot its heap while it ends it. An allocation beyond that aborts the process. */
const GRACE_BYTES = 16 * MIB;
/** The shares of the heap that must stay free. V8 gives up after a few collections that leave less than a fifth. */
const LEAST_RESERVE = 0.22;
const MOST_RESERVE = 0.6;
/** Of the process's memory. */
const FULL = 0.92;
/** Other threads need a moment to collect their garbage too, and V8 to hand it back. */
const PATIENCE_MS = 200;
const MOST_TRIES = 10;

let collect: ((options?: { type: 'minor' }) => void) | undefined;

/** Node has no other way to ask for it. The flag only shows in the one context that is made while it is set. */
export function collectGarbage(onlyYoung: boolean = false): void {
  for (let tries = 0; collect === undefined && tries < MOST_TRIES; tries++) {
    setFlagsFromString('--expose-gc');
    // Another thread may have just cleared it.
    collect = runInNewContext('globalThis.gc') as typeof collect;
    if (globalThis.gc === undefined) setFlagsFromString('--no-expose-gc');
  }
  if (onlyYoung) collect?.({ type: 'minor' });
  else collect?.();
}

/** What state may fill. V8 gives only the sum with the young generation, whose size in a main thread varies. */
export function oldHeapLimit(): number {
  const limit = getHeapStatistics().heap_size_limit;
  const flags = `${process.env.NODE_OPTIONS ?? ''} ${process.execArgv.join(' ')}`;
  const givenMb = Number([...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1]);
  return Math.min(Math.max(limit - YOUNG_BYTES, limit / 4), (isMainThread && givenMb * MIB) || Infinity);
}

export function measureHeap(): { used: number; large: number } {
  let [used, large] = [0, 0];
  for (const { space_name: name, space_used_size: size } of getHeapSpaceStatistics()) {
    if (name !== 'new_space') used += size;
    if (name.endsWith('large_object_space')) large += size;
  }
  return { used, large };
}

/** Sees memory run out while a job can still fail in good order, before V8 aborts the process or the system kills it. */
export class MemoryWatch {
  private readonly heapLimit = oldHeapLimit();
  private readonly processLimit = memoryLimit();
  private readonly largeAtFirst = measureHeap().large;
  private fullSince: number | undefined;

  /** Says what has run out, if anything. `imminent` is what is about to be taken outside the heap. */
  look(imminent: number): 'heap' | 'process' | undefined {
    const patient = this.fullSince !== undefined && performance.now() - this.fullSince < PATIENCE_MS;
    if (this.heapIsFull() || (!patient && this.processIsFull(imminent))) collectGarbage();
    if (this.heapIsFull()) return 'heap';
    if (!this.processIsFull(imminent)) return (this.fullSince = undefined);
    return performance.now() - (this.fullSince ??= performance.now()) < PATIENCE_MS ? undefined : 'process';
  }

  /** An idle thread would otherwise keep the state of a job that has failed, and so fail the next. */
  collectSoon(): void {
    setTimeout(collectGarbage, 20).unref();
  }

  /** An array or a `Map` grows by making one of up to twice its size, so those that have grown need that much room. */
  private heapIsFull(): boolean {
    const { heapLimit } = this;
    const { used, large } = measureHeap();
    const growth = Math.min(2 * (large - this.largeAtFirst) - GRACE_BYTES, MOST_RESERVE * heapLimit);
    // With no lower limit than the machine's, the process fills first.
    const reserve = heapLimit >= this.processLimit ? 0 : Math.max(growth, LEAST_RESERVE * heapLimit);
    return used + reserve > heapLimit;
  }

  private processIsFull(imminent: number): boolean {
    const { processLimit } = this;
    const resident = process.memoryUsage.rss();
    // Other processes may have the rest. Only on Linux does free memory include the caches that would make way.
    const crowded = process.platform === 'linux' && resident > processLimit / 4;
    return (
      resident + imminent > FULL * processLimit || (crowded && freemem() - imminent < ((1 - FULL) / 2) * processLimit)
    );
  }
}
