import { fusible } from '../../codegen/fuse.js';
import { outOfLine } from '../../codegen/out-of-line.js';
import type { Selector } from '../../record/field.js';
import { createKeySelector, type KeySpec } from '../../record/key-selector.js';
import { Signal } from '../../time/timestamps.js';
import type { Aggregation } from '../aggregate/aggregator.js';
import { countingRuns } from '../aggregate/arrivals.js';
import { MOST_PARTIALS } from '../aggregate/pre-aggregation.js';
import { restoredTime } from '../event-time.js';
import type { Input, Operator, OperatorContext, OperatorDefinition } from '../operator.js';
import type { Periodic } from './assigners.js';
import { createSliceFolder, type FoldIntoSlice, type SlicePartial, Slices, type TakeLate } from './slices.js';

const combining = (keyOf: Selector, fold: FoldIntoSlice): Input =>
  fusible(
    (value, timestamp) => fold(value, timestamp, keyOf(value)),
    (code, value, timestamp) => {
      const key = code.variable('key');
      return `const ${key} = ${code.constant(keyOf)}(${value}); ${code.call(fold, value, timestamp, key)}`;
    },
  );

function createCombiner(windows: Periodic, aggregation: Aggregation, key: KeySpec, context: OperatorContext): Operator {
  const { out, emitsUnder } = context;
  const aggregator = aggregation.create();
  const slices = new Slices(windows, aggregator.running);
  slices.arrivals = restoredTime(context).arrivals;
  const { arrivalsAfter, splitsFrom } = countingRuns(context);

  const sendNext = outOfLine((): void => {
    for (const slice of slices.takeNext()) {
      const { keys, firstEnd, lastEnd } = slice;
      for (let at = 0; at < keys.length; at++) {
        const partial: SlicePartial = {
          key: keys[at],
          accumulator: slice.accumulatorAt(at),
          count: slice.countAt(at),
          firstEnd,
          lastEnd,
        };
        out.emit(partial, firstEnd - 1);
      }
    }
  });
  const sendDue = (watermark: number): void => {
    while (slices.agenda.next !== undefined && slices.agenda.next - 1 <= watermark) sendNext();
  };
  const flush = (): void => sendDue(Infinity);
  // A partial that belongs to no window, which the window operator counts as late.
  const sendLate: TakeLate = (_value, timestamp, watermark, lateKey) => {
    const partial: SlicePartial = { key: lateKey, accumulator: undefined, count: 1, firstEnd: 1, lastEnd: 0 };
    emitsUnder.watermark = watermark;
    out.emit(partial, timestamp);
    emitsUnder.watermark = -Infinity;
  };
  const fold = createSliceFolder(slices, aggregator, context.sentUnder, sendLate, () => {
    if (slices.size >= MOST_PARTIALS) flush();
  });
  return {
    inputs: [combining(createKeySelector(key), fold)],
    watermark(watermark) {
      sendDue((slices.watermark = watermark));
      out.watermark(watermark);
    },
    signal(signal) {
      // The receiver's time is about to go on without this sender.
      if (signal === Signal.Idle) flush();
      slices.arrivals = arrivalsAfter(signal, slices.arrivals);
      out.signal(signal);
    },
    flush,
    snapshot: () => ({ own: { watermark: slices.watermark, arrivals: slices.arrivals, splitsFrom } }),
  };
}

/** The sender's half of sliced windows. Each slice goes out just before the watermark that closes its first window. */
export function sliceCombiner(windows: Periodic, aggregation: Aggregation, key: KeySpec): OperatorDefinition {
  return {
    kind: 'combine',
    retimes: true,
    stateIsOptional: true,
    commutes: aggregation.commutes,
    create: (context) => createCombiner(windows, aggregation, key, context),
  };
}
