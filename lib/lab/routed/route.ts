import { allOf } from '../../partition/built-in.js';
import { byStrategy, channelsOf, nameOf } from '../../partition/partitioner.js';
import { twoChoices } from '../../partition/two-choices.js';
import { sum } from '../figures.js';
import { hottestOf, type Trace } from '../keys/trace.js';
import type { RoutedResult } from '../report.js';
import { type Compared, isBroadcast } from '../strategies.js';
import { deliverEach, deliverToAll, deliverWhole, type Delivery, type Scale } from './deliver.js';

function ratio(part: number, whole: number): number {
  return whole === 0 ? 0 : part / whole;
}

function deliver(trace: Trace, strategy: Compared, scale: Scale): Delivery {
  if (isBroadcast(strategy)) return deliverToAll(trace, scale);
  return (strategy.keys === 'whole' ? deliverWhole : deliverEach)(trace, strategy, scale);
}

/** Some worker gets all of the hottest key, or half of it where a key has two. */
function floorOf(trace: Trace, strategy: Compared, workers: number): number {
  const share = ratio(trace.counts[hottestOf(trace, 1)[0]], trace.indexes.length);
  const ways = strategy.keys === 'whole' ? 1 : strategy === twoChoices ? 2 : workers;
  return Math.max(0, share / ways - 1 / workers);
}

function countChannels(strategy: Compared, { senders, workers }: Scale): number {
  const name = isBroadcast(strategy) ? 'broadcast' : nameOf(byStrategy(strategy));
  const intoMerge = strategy.keys === 'split' ? workers * workers : 0;
  return intoMerge + sum(allOf(senders).map((sender) => channelsOf(name, sender, senders, workers).length));
}

/** Sends every record of the trace through the router that jobs use, on this one thread. */
export function route(trace: Trace, strategy: Compared, scale: Scale): RoutedResult {
  const { senders, workers } = scale;
  const { loads, stateCopies, local, movedKeys, dependsOnTiming } = deliver(trace, strategy, scale);
  const delivered = sum(loads);
  const largest = Math.max(...loads);
  return {
    method: 'routed',
    strategy: strategy.name,
    keys: strategy.keys,
    workers,
    senders,
    loads,
    imbalance: ratio(largest - delivered / workers, trace.indexes.length),
    floor: floorOf(trace, strategy, workers),
    skew: Math.max(1, ratio(largest * workers, delivered)),
    stateCopies,
    channels: countChannels(strategy, scale),
    localShare: ratio(local, delivered),
    movedShare: movedKeys === null ? null : ratio(movedKeys, trace.keys.length),
    dependsOnTiming,
  };
}
