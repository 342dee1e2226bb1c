import type { StateCell } from '../../state/keyed-store.js';
import type { Timers } from '../../time/timers.js';
import type { KeyedEntries, RestoredState } from '../operator.js';
import type { KeyedProcessContext } from './context.js';

/** What a checkpoint holds for one key of a process function. */
interface SavedKey {
  readonly states: Record<string, unknown>;
  readonly eventTimers: number[] | undefined;
  readonly processingTimers: number[] | undefined;
}

function timesByCell(timers: Timers<StateCell>): Map<StateCell, number[]> {
  const times = new Map<StateCell, number[]>();
  for (const [time, cell] of timers) if (!times.get(cell)?.push(time)) times.set(cell, [time]);
  return times;
}

export function saveKeys(context: KeyedProcessContext): KeyedEntries {
  const eventTimes = timesByCell(context.eventTimers);
  const processingTimes = timesByCell(context.processingTimers);
  return context.store.table.entries((cell): SavedKey => ({
    states: context.states.save(cell),
    eventTimers: eventTimes.get(cell),
    processingTimers: processingTimes.get(cell),
  }));
}

export function restoreKeys(context: KeyedProcessContext, entries: RestoredState['keyed']): void {
  for (const [key, saved] of entries) {
    const { states, eventTimers = [], processingTimers = [] } = saved as SavedKey;
    context.store.enter(key);
    context.states.restore(states);
    for (const time of eventTimers) context.registerEventTimeTimer(time);
    for (const time of processingTimers) context.registerProcessingTimeTimer(time);
    context.store.leave();
  }
}
