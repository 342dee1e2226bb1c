/**
 * Ring memory goes from one run to the next. Shared memory is freed only once every thread that saw it has collected its
 * garbage, and V8 does not count it when it decides to, so a process that runs many jobs would pile it up.
 */

const MOST_SPARE_BYTES = 128 * 2 ** 20;
const MOST_SPARES = 32;
const KEPT_MS = 30_000;

/** Oldest first. */
const spares: SharedArrayBuffer[] = [];
let expiry: NodeJS.Timeout | undefined;

/** At least that many bytes, which may hold anything. */
export function takeRingMemory(bytes: number): SharedArrayBuffer {
  const fitting = spares.findLastIndex(({ byteLength }) => byteLength >= bytes && byteLength <= 2 * bytes);
  return fitting < 0 ? new SharedArrayBuffer(bytes) : spares.splice(fitting, 1)[0];
}

/** No thread may touch it again. */
export function returnRingMemory(memory: SharedArrayBuffer): void {
  if (memory.byteLength === 0) return;
  spares.push(memory);
  const total = (): number => spares.reduce((bytes, { byteLength }) => bytes + byteLength, 0);
  while (spares.length > MOST_SPARES || total() > MOST_SPARE_BYTES) spares.shift();
  clearTimeout(expiry);
  expiry = setTimeout(() => spares.splice(0), KEPT_MS).unref();
}
