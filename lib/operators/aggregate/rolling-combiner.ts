import type { Selector } from '../../record/field.js';
import { createLookUp, detachKey, type KeyId, keyId } from '../../record/key.js';
import { createKeySelector, type KeySpec } from '../../record/key-selector.js';
import { specialize } from '../../support/specialize.js';
import { restoredTime } from '../event-time.js';
import type { Input, OperatorDefinition } from '../operator.js';
import type { Aggregation, Aggregator } from './aggregator.js';
import { MOST_PARTIALS, type PartialAggregate } from './pre-aggregation.js';

interface StampedPartial extends PartialAggregate {
  timestamp: number;
}

/**
 * A `Map` searches its newest keys first, and the frequent keys are among the oldest. Putting them back now and then
 * keeps their lookups from passing through rare keys, each a cache miss.
 */
const PROMOTE_EVERY = 256;

const combining = specialize(
  { createLookUp, keyId, detachKey, PROMOTE_EVERY, MOST_PARTIALS },
  (
    partials: Map<KeyId, StampedPartial>,
    keyOf: Selector,
    { first, add }: Aggregator,
    time: { arrivals: number },
    flush: () => void,
  ): Input => {
    const lookUp = createLookUp();
    const promote = (partial: StampedPartial): void => {
      const id = keyId(partial.key);
      partials.delete(id);
      partials.set(id, partial);
    };
    const begin = (key: unknown, value: unknown, timestamp: number): void => {
      if (partials.size === MOST_PARTIALS) flush();
      partials.set(keyId(key), { key, accumulator: first(value, time.arrivals++), count: 1, timestamp });
    };
    return (value, timestamp) => {
      const key = keyOf(value);
      const partial = lookUp(partials, key);
      if (partial === undefined) return begin(detachKey(key), value, timestamp);
      partial.accumulator = add(partial.accumulator, value, time.arrivals++);
      if (++partial.count % PROMOTE_EVERY === 0 && (partial.count & (partial.count - 1)) === 0) promote(partial);
      partial.timestamp = timestamp;
    };
  },
);

/** The sender's half of a rolling aggregate in batch mode. */
export function rollingCombiner(aggregation: Aggregation, key: KeySpec): OperatorDefinition {
  return {
    kind: 'combine',
    retimes: true,
    stateIsOptional: true,
    create(context) {
      const { out } = context;
      const partials = new Map<KeyId, StampedPartial>();
      const time = { ...restoredTime(context) };
      const flush = (): void => {
        for (const partial of partials.values()) out.emit(partial, partial.timestamp);
        partials.clear();
      };
      return {
        inputs: [combining(partials, createKeySelector(key), aggregation.create(), time, flush)],
        watermark(watermark) {
          if (watermark === Infinity) flush();
          out.watermark(watermark);
        },
        flush,
        drain: flush,
        snapshot: () => ({ own: time }),
      };
    },
  };
}
