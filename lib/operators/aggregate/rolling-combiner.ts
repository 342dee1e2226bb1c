import type { Selector } from '../../record/field.js';
import { detachKey, type KeyId, keyId } from '../../record/key.js';
import { createKeySelector, type KeySpec } from '../../record/key-selector.js';
import { specialize } from '../../support/specialize.js';
import { restoredTime } from '../event-time.js';
import type { Input, OperatorDefinition } from '../operator.js';
import type { Aggregation, Aggregator } from './aggregator.js';
import { MOST_PARTIALS, type PartialAggregate } from './pre-aggregation.js';

interface StampedPartial extends PartialAggregate {
  timestamp: number;
}

const combining = specialize(
  { keyId, detachKey, MOST_PARTIALS },
  (
    partials: Map<KeyId, StampedPartial>,
    keyOf: Selector,
    { first, add }: Aggregator,
    time: { arrivals: number },
    flush: () => void,
  ): Input => {
    const begin = (key: unknown, value: unknown, timestamp: number): void => {
      if (partials.size === MOST_PARTIALS) flush();
      partials.set(keyId(key), { key, accumulator: first(value, time.arrivals++), count: 1, timestamp });
    };
    return (value, timestamp) => {
      const key = keyOf(value);
      const partial = partials.get(keyId(key));
      if (partial === undefined) return begin(detachKey(key), value, timestamp);
      partial.accumulator = add(partial.accumulator, value, time.arrivals++);
      partial.count++;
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
