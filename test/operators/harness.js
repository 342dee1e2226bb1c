// Drives one subtask of one operator by hand, with a clock that the test moves.
import { buildGraph } from '../../dist/lib/api/build-graph.js';
import { Key, keyId } from '../../dist/lib/record/key.js';
import { SentUnder } from '../../dist/lib/time/timestamps.js';

/**
 * `build` gets two empty streams, and its last operator is the one under test. With `combiner`, it is the half of that
 * operator that runs before the shuffle.
 */
export function harness(build, { combiner = false } = {}) {
  const graph = buildGraph((env) => build(env.fromElements(), env.fromElements()), { returnsResults: false });
  const { definition } = graph.nodes.at(-1);
  const state = { now: 0, wakeTime: Infinity, throttled: false, emitted: [], watermarks: [], signals: [] };
  const context = {
    name: 'under test',
    subtaskIndex: 0,
    parallelism: 1,
    mode: 'streaming',
    out: {
      emit: (value, timestamp) => state.emitted.push([value, timestamp]),
      watermark: (time) => state.watermarks.push(time),
      signal: (signal) => state.signals.push(signal),
      side: () => undefined,
    },
    counters: { lateRecords: 0, foldedRecords: 0 },
    sentUnder: new SentUnder(),
    emitsUnder: new SentUnder(),
    now: () => state.now,
    wakeAt: (time) => (state.wakeTime = Math.min(state.wakeTime, time)),
    throttled: () => state.throttled,
    notice: () => {},
  };
  const operator = (combiner ? definition.preAggregation.combiner('key') : definition).create(context);
  operator.open?.();
  // A channel's dictionary goes on holding a key, and with it whatever the operator has cached there.
  const keys = new Map();
  const keyOf = (key) => keys.get(keyId(key)) ?? keys.set(keyId(key), new Key(key)).get(keyId(key));

  return {
    state,
    push: (value, timestamp = NaN, input = 0) => operator.inputs[input](value, timestamp, keyOf(value.key ?? 0)),
    watermark: (time) => operator.watermark(time),
    /** Jumps there, and wakes the operator only if it asked for that. */
    setClock(now) {
      state.now = now;
      if (state.wakeTime > now) return;
      state.wakeTime = Infinity;
      operator.onClock(now);
    },
    end() {
      operator.watermark(Infinity);
      operator.drain?.();
    },
    /** `[value, timestamp]` of what it has emitted since the last call. */
    take: () => state.emitted.splice(0),
    takeValues: () => state.emitted.splice(0).map(([value]) => value),
    keysWithState: () => operator.snapshot(1).keyed?.keys ?? [],
  };
}
