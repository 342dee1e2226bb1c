import type { KeyTable } from '../../state/key-table.js';
import type { KeyedEntries, RestoredState } from '../operator.js';
import { KeyWindows, type Pane } from './pane.js';
import type { PaneContext } from './pane-context.js';

type SavedPane = Pick<Pane, 'window' | 'filled' | 'contents' | 'states' | 'eventTimers' | 'processingTimers'>;

/** What a checkpoint holds for one key of the general window operator. */
interface SavedWindows {
  readonly panes: SavedPane[];
  readonly states: KeyWindows['states'];
}

function savePane({ window, filled, contents, states, eventTimers, processingTimers }: Pane): SavedPane {
  return { window, filled, contents, states, eventTimers, processingTimers };
}

export function saveWindows(table: KeyTable<KeyWindows>): KeyedEntries {
  return table.entries(({ panes, states }): SavedWindows => ({ panes: panes.map(savePane), states }));
}

export function restoreWindows(
  table: KeyTable<KeyWindows>,
  context: PaneContext,
  entries: RestoredState['keyed'],
): void {
  for (const [key, saved] of entries) {
    const cell = table.set(key, new KeyWindows(key));
    cell.states = (saved as SavedWindows).states;
    for (const { window, filled, contents, states, eventTimers, processingTimers } of (saved as SavedWindows).panes) {
      context.pane = Object.assign(cell.add(window), { filled, contents, states });
      for (const time of eventTimers) context.registerEventTimeTimer(time);
      for (const time of processingTimers) context.registerProcessingTimeTimer(time);
    }
  }
}
