import type { Aggregation } from '../aggregate/aggregator.js';
import type { KeyedDefinition, PreAggregation } from '../aggregate/pre-aggregation.js';
import { Periodic, Sessions } from './assigners.js';
import { contentsLayout } from './contents.js';
import { GeneralWindows } from './general.js';
import { SessionWindows } from './sessions.js';
import type { WindowSettings } from './settings.js';
import { sliceCombiner } from './slice-combiner.js';
import { SlicedWindows } from './sliced.js';

function requireMergeable({
  assigner,
  trigger = assigner.getDefaultTrigger(),
  aggregation,
  evictor,
}: WindowSettings): void {
  if (trigger.onMerge === undefined) {
    throw new Error('Sessions merge, and this trigger cannot. Give it an onMerge method, or use another trigger.');
  }
  if (aggregation?.kind === 'fold') {
    throw new Error(
      'fold cannot be used on sessions, as two folds cannot be merged. Use aggregate with a merge function.',
    );
  }
  if (aggregation?.merges === false && evictor === undefined) {
    throw new Error('Sessions merge, so an aggregate over them needs a merge function. Add merge(a, b) to it.');
  }
}

/** Whether each window fires exactly once, when the watermark passes it. Naming any trigger opts out of the fast paths. */
function firesOnce({ assigner, trigger, evictor, allowedLateness, usesState }: WindowSettings): boolean {
  return assigner.isEventTime() && !trigger && !evictor && allowedLateness === 0 && !usesState;
}

function canSlice({ size, slide }: Periodic, { staysWhole, commutes }: Aggregation): boolean {
  return size <= slide || (staysWhole === undefined && commutes);
}

function preAggregate(windows: Periodic, aggregation: Aggregation, { lateTag }: WindowSettings): PreAggregation {
  if (aggregation.staysWhole !== undefined) return { refusal: aggregation.staysWhole };
  if (lateTag !== undefined) return { refusal: 'a late side output needs the records themselves' };
  const { runsUserCode } = aggregation;
  return { batchOnly: false, runsUserCode, combiner: (key) => sliceCombiner(windows, aggregation, key) };
}

/** Picks the fastest operator that gives the general one's answers. */
export function window(settings: WindowSettings): KeyedDefinition {
  const { kind, assigner, aggregation } = settings;
  if (assigner.merging) requireMergeable(settings);
  const common = { kind, retimes: true, buffersByTime: assigner.isEventTime() };
  const contents = contentsLayout(settings);

  if (assigner instanceof Periodic && aggregation && firesOnce(settings) && canSlice(assigner, aggregation)) {
    const { size, slide, offset } = assigner;
    return {
      ...common,
      stateLayout: `slices of ${contents}, size ${size}, slide ${slide}, offset ${offset}`,
      create: (context) => new SlicedWindows(assigner, aggregation, settings, context),
      preAggregation: preAggregate(assigner, aggregation, settings),
    };
  }
  const refusal =
    aggregation?.staysWhole ??
    'only aggregates over tumbling or sliding event-time windows can be split, with no trigger, evictor or ' +
      'allowed lateness, and a reduce over sliding windows must be commutative';
  if (assigner instanceof Sessions && firesOnce(settings)) {
    return {
      ...common,
      stateLayout: `sessions of ${contents}`,
      create: (context) => new SessionWindows(assigner, settings, context),
      preAggregation: { refusal },
    };
  }
  const lateness = settings.allowedLateness;
  return {
    ...common,
    stateLayout: `${settings.assigner.merging ? 'merging ' : ''}panes of ${contents}, lateness ${lateness}`,
    create: (context) => new GeneralWindows(settings, context),
    preAggregation: { refusal },
  };
}
