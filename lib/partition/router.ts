import { copy } from '../record/copy.js';
import { detachKey, Key, type KeyId, keyId, TRANSIENT } from '../record/key.js';
import { show } from '../support/describe.js';
import { specialize } from '../support/specialize.js';
import { hashKey } from './key-groups.js';
import type { PartitionStrategy, Route, RouteContext, RoutedKey } from './strategy.js';

/** One sender's way from a key to its receiver. Each key is checked and hashed once, not once a record. */

/** Keys that one sender remembers. All senders together stay near a million. */
export function keyCapacity(senders: number): number {
  return Math.floor(2 ** 20 / Math.max(4, senders));
}

/** A full cache starts over after this many misses an entry, in case the keys have moved on. */
const MISSES_BEFORE_RESET = 4;

const createKeyCache = specialize(
  { keyId, MISSES_BEFORE_RESET },
  <Entry extends { readonly id: KeyId }>(capacity: number, make: (key: unknown, kept: boolean) => Entry) => {
    const entries = new Map<KeyId, Entry>();
    let misses = 0;
    const miss = (key: unknown): Entry => {
      if (entries.size >= capacity && ++misses > MISSES_BEFORE_RESET * capacity) {
        entries.clear();
        misses = 0;
      }
      const kept = entries.size < capacity;
      const entry = make(key, kept);
      if (kept) entries.set(entry.id, entry);
      return entry;
    };
    return (key: unknown): Entry => entries.get(keyId(key)) ?? miss(key);
  },
);

export function requireReceiver(receiver: number, receivers: number, who: string): number {
  if (Number.isInteger(receiver) && receiver >= 0 && receiver < receivers) return receiver;
  throw new RangeError(`${who} returned ${show(receiver)}, but must return a whole number from 0 to ${receivers - 1}.`);
}

function checkedRoute(strategy: PartitionStrategy, context: RouteContext): Route {
  const route = strategy.createRoute(context);
  const who = `The partitioning strategy '${strategy.name}'`;
  return (key) => requireReceiver(route(key), context.receivers, who);
}

function routed({ id, value }: Key): RoutedKey {
  return { id, value: copy(value), hash: hashKey(id) };
}

/** For a strategy that keeps keys whole: gives the `Key`, whose `target` is its receiver. */
export function createKeyRouter(strategy: PartitionStrategy, context: RouteContext): (key: unknown) => Key {
  const route = checkedRoute(strategy, context);
  return createKeyCache(keyCapacity(context.senders), (value, kept) => {
    const key = new Key(detachKey(value));
    key.target = route(routed(key));
    if (!kept) key.wireIndex = TRANSIENT;
    return key;
  });
}

/** For any strategy: gives the receiver of the next record, which has that key. */
export function createRouter(strategy: PartitionStrategy, context: RouteContext): (key: unknown) => number {
  if (strategy.keys === 'whole') {
    const find = createKeyRouter(strategy, context);
    return (key) => find(key).target;
  }
  const route = checkedRoute(strategy, context);
  if (strategy.keys === 'ignored') return route as (key: unknown) => number;
  const find = createKeyCache(keyCapacity(context.senders), (value) => routed(new Key(detachKey(value))));
  return (key) => route(find(key));
}

/** Who owns a key under a strategy that keeps keys whole, asked when state is restored. */
export function createOwnerLookup(strategy: PartitionStrategy, receivers: number): (key: Key) => number {
  const route = checkedRoute(strategy, { senderIndex: 0, senders: 1, receivers, queued: () => 0 });
  return (key) => route(routed(key));
}
