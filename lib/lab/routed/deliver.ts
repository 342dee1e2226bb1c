import { createRouter } from '../../partition/router.js';
import type { PartitionStrategy, RouteContext } from '../../partition/strategy.js';
import { show } from '../../support/describe.js';
import type { Trace } from '../keys/trace.js';
import { StateCopies } from './state-copies.js';

/** So many keys are routed a second time, to check a strategy that says it keeps them whole. */
const KEYS_TO_CHECK = 1000;

export interface Scale {
  readonly senders: number;
  readonly workers: number;
}

/** Where the records of a trace went. */
export interface Delivery {
  readonly loads: number[];
  readonly stateCopies: number;
  /** Records that went to the worker on their sender's thread, which is the one with the same index. */
  readonly local: number;
  readonly movedKeys: number | null;
  readonly dependsOnTiming: boolean;
}

/** As in a parallel source, split k belongs to sender k mod `senders`. */
function* stretchesOf({ splitStarts }: Trace, sender: number, senders: number): Generator<[from: number, to: number]> {
  for (let split = sender; split + 1 < splitStarts.length; split += senders) {
    yield [splitStarts[split], splitStarts[split + 1]];
  }
}

function busySenders({ splitStarts }: Trace, senders: number): number {
  return Math.min(senders, splitStarts.length - 1);
}

function ownersOf(keys: readonly unknown[], strategy: PartitionStrategy, { senders, workers }: Scale): Uint16Array {
  const context: RouteContext = { senderIndex: 0, senders, receivers: workers, queued: () => 0 };
  const owners = Uint16Array.from(keys, createRouter(strategy, context));
  const again = createRouter(strategy, { ...context, senderIndex: senders - 1 });
  for (let place = Math.min(keys.length, KEYS_TO_CHECK) - 1; place >= 0; place--) {
    if (again(keys[place]) === owners[place]) continue;
    throw new Error(
      `The strategy '${strategy.name}' says that it keeps keys whole, but sent ${show(keys[place])} to two workers. ` +
        "Let its route depend on nothing but the key and the number of receivers, or give it keys: 'split'.",
    );
  }
  return owners;
}

function countOwned({ indexes }: Trace, owners: Uint16Array, worker: number, from: number, to: number): number {
  let owned = 0;
  for (let record = from; record < to; record++) owned += Number(owners[indexes[record]] === worker);
  return owned;
}

/** Each key is routed once, as it is in a job, whose senders remember the answer. */
export function deliverWhole(trace: Trace, strategy: PartitionStrategy, { senders, workers }: Scale): Delivery {
  const owners = ownersOf(trace.keys, strategy, { senders, workers });
  const nextOwners = ownersOf(trace.keys, strategy, { senders, workers: workers + 1 });
  const loads = new Array<number>(workers).fill(0);
  let [local, movedKeys] = [0, 0];
  owners.forEach((owner, place) => {
    loads[owner] += trace.counts[place];
    if (owner !== nextOwners[place]) movedKeys++;
  });
  for (let sender = 0; sender < busySenders(trace, senders); sender++) {
    for (const [from, to] of stretchesOf(trace, sender, senders)) local += countOwned(trace, owners, sender, from, to);
  }
  return { loads, stateCopies: owners.length, local, movedKeys, dependsOnTiming: false };
}

/** One sender at a time, since none knows what the others do. */
class Sender implements RouteContext {
  readonly sent: Int32Array;
  askedForQueues = false;
  private total = 0;

  constructor(
    readonly senderIndex: number,
    readonly senders: number,
    readonly receivers: number,
  ) {
    this.sent = new Int32Array(receivers);
  }

  /** As if the workers were equally fast, and together just kept up. */
  readonly queued = (receiver: number): number => {
    this.askedForQueues = true;
    return Math.max(0, this.sent[receiver] - Math.floor(this.total / this.receivers));
  };

  send(route: (key: unknown) => number, { keys, indexes }: Trace, from: number, to: number, copies: StateCopies): void {
    const { sent } = this;
    for (let record = from; record < to; record++) {
      const place = indexes[record];
      const worker = route(keys[place]);
      sent[worker]++;
      this.total++;
      copies.add(place, worker);
    }
  }
}

export function deliverEach(trace: Trace, strategy: PartitionStrategy, { senders, workers }: Scale): Delivery {
  const loads = new Array<number>(workers).fill(0);
  const copies = new StateCopies(trace.counts, workers);
  let [local, dependsOnTiming] = [0, false];
  for (let index = 0; index < busySenders(trace, senders); index++) {
    const sender = new Sender(index, senders, workers);
    const route = createRouter(strategy, sender);
    for (const [from, to] of stretchesOf(trace, index, senders)) sender.send(route, trace, from, to, copies);
    sender.sent.forEach((records, worker) => (loads[worker] += records));
    local += sender.sent[index] ?? 0;
    dependsOnTiming ||= sender.askedForQueues;
  }
  return { loads, stateCopies: copies.total, local, movedKeys: null, dependsOnTiming };
}

export function deliverToAll(trace: Trace, { senders, workers }: Scale): Delivery {
  let local = 0;
  for (let sender = 0; sender < Math.min(senders, workers); sender++) {
    for (const [from, to] of stretchesOf(trace, sender, senders)) local += to - from;
  }
  const loads = new Array<number>(workers).fill(trace.indexes.length);
  return { loads, stateCopies: trace.keys.length * workers, local, movedKeys: null, dependsOnTiming: false };
}
