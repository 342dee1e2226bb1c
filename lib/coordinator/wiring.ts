import { RING_HEADER_BYTES } from '../channel/ring.js';
import { channelsOf } from '../partition/partitioner.js';
import type { Layout } from '../plan/layout.js';
import type { ChannelWiring, EngineOptions, Wiring } from '../runtime/protocol.js';
import { takeRingMemory } from './ring-memory.js';

/** Rings share this budget, within the limits for one. docs/performance.md gives the formula. */
const RING_BUDGET = 64 * 2 ** 20;
const LARGEST_RING = 512 * 1024;
const SMALLEST_RING = 4 * 1024;
/** A live consumer or producer should feel back-pressure soon. */
const LARGEST_CALLER_RING = 64 * 1024;

function allocate(bytes: number, ringCount: number): SharedArrayBuffer {
  try {
    return takeRingMemory(bytes);
  } catch (cause) {
    const need = `The job's ${ringCount} rings need ${Math.round(bytes / 2 ** 20)} MiB`;
    throw new RangeError(`${need}, which cannot be allocated. Lower ringBytes or the parallelism.`, { cause });
  }
}

/** Gives each thread its channels, with a ring wherever the two ends are on different threads. */
export function wire(layout: Layout, { inline, ringBytes }: EngineOptions): Wiring[] {
  const caller = layout.slots;
  const pairs = layout.exchanges.flatMap(({ from, to, partitioner }, exchange) => {
    const [senders, receivers] = [from, to].map((task) =>
      layout.tasks[task].slots.map((slot) => (inline ? caller : slot)),
    );
    return senders.flatMap((senderThread, sender) =>
      channelsOf(partitioner, sender, senders.length, receivers.length).map((receiver): ChannelWiring => ({
        exchange,
        sender,
        receiver,
        senderThread,
        receiverThread: receivers[receiver],
      })),
    );
  });
  const ringCount = pairs.filter(({ senderThread, receiverThread }) => senderThread !== receiverThread).length;
  const share = Math.max(SMALLEST_RING, 2 ** Math.floor(Math.log2(RING_BUDGET / ringCount)));

  let size = 0;
  const byThread = Array.from({ length: caller + 1 }, (): ChannelWiring[] => []);
  for (const pair of pairs) {
    const threads = [...new Set([pair.senderThread, pair.receiverThread])];
    const capacity = ringBytes ?? Math.min(share, threads.includes(caller) ? LARGEST_CALLER_RING : LARGEST_RING);
    const ring = threads.length === 1 ? undefined : { offset: size, capacity };
    if (ring) size += RING_HEADER_BYTES + capacity;
    for (const thread of threads) byThread[thread].push({ ...pair, ring });
  }
  const rings = allocate(size, ringCount);
  for (const { ring } of byThread.flat()) if (ring) new Uint8Array(rings, ring.offset, RING_HEADER_BYTES).fill(0);
  return byThread.map((channels) => ({ type: 'wiring', rings, channels }));
}
