import { type KeyIndex, NO_KEY } from '../../record/key-space.js';
import { saveEach } from '../../state/key-table.js';
import type { Timers } from '../../time/timers.js';
import type { KeyedEntries, RestoredState } from '../operator.js';
import type { KeyedProcessContext } from './context.js';

/** What a checkpoint holds for one key of a process function. */
interface SavedKey {
  readonly states: Record<string, unknown>;
  readonly eventTimers: number[] | undefined;
  readonly processingTimers: number[] | undefined;
}

function timesByKey(timers: Timers<KeyIndex>): Map<KeyIndex, number[]> {
  const times = new Map<KeyIndex, number[]>();
  for (const [time, key] of timers) if (!times.get(key)?.push(time)) times.set(key, [time]);
  return times;
}

export function saveKeys(context: KeyedProcessContext): KeyedEntries {
  const eventTimes = timesByKey(context.eventTimers);
  const processingTimes = timesByKey(context.processingTimers);
  const withState = context.states.usedKeys();
  const timed = [...eventTimes.keys(), ...processingTimes.keys()];
  return saveEach(
    context.cursor.keys,
    timed.length === 0 ? withState : [...new Set([...withState, ...timed])],
    (key): SavedKey => ({
      states: context.states.save(key),
      eventTimers: eventTimes.get(key),
      processingTimers: processingTimes.get(key),
    }),
  );
}

export function restoreKeys(context: KeyedProcessContext, entries: RestoredState['keyed']): void {
  for (const [key, saved] of entries) {
    const { states, eventTimers = [], processingTimers = [] } = saved as SavedKey;
    context.cursor.key = key;
    context.states.restore(states);
    for (const time of eventTimers) context.registerEventTimeTimer(time);
    for (const time of processingTimers) context.registerProcessingTimeTimer(time);
  }
  context.cursor.key = NO_KEY;
}
