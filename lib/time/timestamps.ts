import type { RunMark } from './runs.js';

/** The timestamp of a record that has none. */
export const NO_TIMESTAMP = NaN;

/**
 * The watermark under which the record now being processed was sent. It may be ahead of the operator's own watermark,
 * which waits for the slowest input; judging lateness by it keeps the speed of the machine out of the result.
 * `-Infinity` says that the operator's own watermark is all there is to know.
 */
export class SentUnder {
  watermark = NaN;

  /** V8 takes a field that has had one value for a constant, and would discard every chain at the first change. */
  constructor() {
    this.watermark = -Infinity;
  }
}

/** News about event time that travels in order with the records. */
export const Signal = {
  /** This sender has gone quiet: do not wait for its watermark. */
  Idle: 1,
  Active: 2,
  /** The records that follow are in no order of time: the next timestamp assigner must not advance. Holds nest. */
  HoldTime: 3,
  /** Ends one hold. The assigner starts afresh from the next record. */
  ReleaseTime: 4,
  /** A hold for a few restored records. Unlike `HoldTime` it is dropped where several senders meet, as its end is. */
  PauseTime: 5,
} as const;
export type Signal = (typeof Signal)[keyof typeof Signal] | RunMark;
