/** A key as a strategy sees it. */
export interface RoutedKey {
  readonly value: unknown;
  /** A primitive that is equal exactly when the keys are, for use in a `Map`. */
  readonly id: string | number | bigint | boolean;
  /** Its unsigned 32-bit xxhash: the same on every thread and in every run. */
  readonly hash: number;
}

/** One sending subtask's view of an edge. */
export interface RouteContext {
  readonly senderIndex: number;
  readonly senders: number;
  readonly receivers: number;
  /** About how many records wait for that receiver. */
  queued(receiver: number): number;
}

/** Gives the receiver of the next record, from 0 to `receivers - 1`. */
export type Route = (key: RoutedKey) => number;

/** A way to choose which subtask gets each record. */
export interface PartitionStrategy {
  readonly name: string;
  /**
   * - `'whole'`: a key always goes to the same receiver, whoever sends it. Fits every keyed operator.
   * - `'split'`: a key may go to several. Fits aggregations that can merge.
   * - `'ignored'`: the route is called without a key. Fits streams that are not keyed.
   */
  readonly keys: 'whole' | 'split' | 'ignored';
  /** Called once in each sending subtask. */
  createRoute(context: RouteContext): Route;
}
