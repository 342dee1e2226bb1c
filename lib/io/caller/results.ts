import type { OperatorDefinition } from '../../operators/operator.js';

/** Where the caller wants the records of one returned stream. */
export interface ResultTarget {
  /** Whether the caller sees records before the job has ended. */
  readonly live: boolean;
  /** An attempt begins, with what the restored run had not handed over. `wake` is for when `full` changes. */
  begin(undelivered: unknown[], wake: () => void): void;
  accept(value: unknown): void;
  full(): boolean;
  undelivered(): unknown[];
  /** After the last record, and before any of the job's output is finally committed. */
  end?(): void;
}

/** Only the caller's thread, where this runs, has a target. */
export function resultSink(target: ResultTarget | undefined): OperatorDefinition {
  return {
    kind: 'result',
    onCaller: true,
    single: true,
    stateIsOptional: true,
    writesAtOnce: target?.live,
    create({ restored, wake }) {
      const results = target as ResultTarget;
      results.begin((restored?.subtasks[0] ?? []) as unknown[], wake);
      return {
        inputs: [(value) => results.accept(value)],
        full: () => results.full(),
        finish: () => results.end?.(),
        snapshot: () => ({ own: results.undelivered() }),
      };
    },
  };
}
