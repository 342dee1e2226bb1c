import { fused } from '../../codegen/fuse.js';
import { inShortCalls, type Loop } from '../../codegen/short-calls.js';
import { refusePromise } from '../../operators/functions.js';
import type { Emit, OperatorDefinition } from '../../operators/operator.js';
import { type SavedSplits, SplitProgress } from '../split-progress.js';

/** Small inputs are cut finely, so that every subtask gets some. The size must not depend on the parallelism. */
const FEWEST_SPLITS = 256;
const LARGEST_SPLIT = 16_384;
/** An endless source may be slow, and a checkpoint waits for a split's end. State that names no size has it too. */
const LARGEST_ENDLESS_SPLIT = 4096;

interface Saved {
  readonly count: number;
  readonly splitSize?: number;
  readonly splits: SavedSplits;
}

const generating = (valueAt: (index: number) => unknown, emit: Emit): Loop =>
  fused(
    (from, to) => {
      for (let index = from; index < to; index++) {
        const value = valueAt(index);
        if (value instanceof Promise) refusePromise(value, 'generate');
        emit(value, NaN);
      }
    },
    (code, from, to) => {
      const value = code.variable('value');
      return `
        for (let index = ${from}; index < ${to}; index++) {
          const ${value} = ${code.constant(valueAt)}(index);
          if (${value} instanceof Promise) ${code.constant(refusePromise)}(${value}, 'generate');
          ${code.call(emit, value, 'NaN')}
        }`;
    },
  );

/** `count` may be `Infinity`. */
export function generateSource(kind: string, count: number, valueAt: (index: number) => unknown): OperatorDefinition {
  const sizeUpTo = (largest: number): number => Math.max(1, Math.min(largest, Math.floor(count / FEWEST_SPLITS)));
  return {
    kind,
    splits: true,
    create({ out, restored, counters, subtaskIndex, parallelism }) {
      const saved = (restored?.subtasks ?? []) as Saved[];
      if (saved.some((part) => part.count !== count)) {
        throw new Error(
          `It is to make ${count} records, but the restored state is from a run that made ${saved[0].count}.`,
        );
      }
      const isLarge = saved.length === 0 && count < Infinity;
      const splitSize = saved[0]?.splitSize ?? sizeUpTo(isLarge ? LARGEST_SPLIT : LARGEST_ENDLESS_SPLIT);
      const savedSplits = saved.map(({ splits }) => splits);
      const progress = new SplitProgress(Math.ceil(count / splitSize), subtaskIndex, parallelism, savedSplits);
      const emitRange = inShortCalls(generating(valueAt, out.emit));
      if (count < Infinity) counters.workTotal = count / parallelism;
      return {
        read(limit) {
          if (!progress.done) {
            const start = progress.split * splitSize;
            const splitEnd = Math.min(count, start + splitSize);
            const end = Math.min(splitEnd, start + progress.position + limit);
            emitRange(start + progress.position, end);
            progress.position = end - start;
            if (end === splitEnd) progress.finishSplit();
          }
          if (count < Infinity) counters.workDone = Math.min(count, progress.split * splitSize) / parallelism;
          return progress.done ? 'done' : 'more';
        },
        midSplit: () => progress.position > 0,
        currentSplit: () => progress.split,
        snapshot: () => ({ own: { count, splitSize, splits: progress.save() } satisfies Saved }),
      };
    },
  };
}
