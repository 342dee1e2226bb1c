import { type Column, Tag } from '../codec/column.js';
import { ColumnDecoder } from '../codec/column-decoder.js';
import { ColumnEncoder } from '../codec/column-encoder.js';
import { pack, unpack } from '../codec/msgpack.js';
import type { RestoredState } from '../operators/operator.js';
import { hash } from '../partition/built-in.js';
import { keyGroupRange } from '../partition/key-groups.js';
import { isKeyed } from '../partition/partitioner.js';
import { createOwnerLookup } from '../partition/router.js';
import type { PartitionStrategy } from '../partition/strategy.js';
import type { StateIdentity } from '../plan/layout.js';
import type { Vertex } from '../plan/topology.js';
import type { ClassRegistry } from '../record/classes.js';
import type { KeySpace } from '../record/key-space.js';
import { readKeyed } from './keyed-reader.js';
import type { KeyGroups, Layer } from './layer.js';
import type { ParamsDigest } from './params-digest.js';

/** What a checkpoint or savepoint holds. docs/checkpoint-format.md describes it. */
export interface SavedJob {
  readonly checkpointId: number;
  readonly mode: 'streaming' | 'batch';
  /** Only where the run took checkpoints, and not in format version 1. */
  readonly params?: ParamsDigest;
  readonly operators: readonly SavedOperator[];
}

export interface SavedOperator extends StateIdentity {
  /** For error messages. */
  readonly name: string;
  readonly subtasks: readonly SavedSubtask[];
}

/** Saved state that has found its owner. */
export interface MatchedOperator extends SavedOperator {
  /** Whether any operator of the job now has another parallelism. */
  readonly rescaled: boolean;
  readonly hasNewInput: boolean;
}

export interface SavedSubtask {
  /** The pieces of its keyed state, if that is small. Otherwise it is in `layers`, newest first. */
  readonly keyed: readonly Uint8Array[];
  readonly layers: readonly Layer[];
  /** The first and last key group that it owned; `null` under a strategy other than hashing. */
  readonly keyGroups: KeyGroups | null;
  /** Whether the state is an array, and a column of its items or else of itself. */
  readonly own: Uint8Array;
}

function strategyOf({ inputs }: Vertex): PartitionStrategy {
  const keyed = inputs.map(({ partitioner }) => partitioner).find(isKeyed);
  return keyed?.kind === 'strategy' ? keyed.strategy : hash;
}

export function keyGroupsOf(vertex: Vertex, subtask: number): KeyGroups | null {
  return strategyOf(vertex) === hash ? keyGroupRange(subtask, vertex.parallelism) : null;
}

export function layersOf({ operators }: SavedJob): Layer[] {
  return operators.flatMap(({ subtasks }) => subtasks.flatMap(({ layers }) => layers));
}

export function withLayers(saved: SavedJob, change: (layer: Layer) => Layer): SavedJob {
  const operators = saved.operators.map((operator) => ({
    ...operator,
    subtasks: operator.subtasks.map((subtask) => ({ ...subtask, layers: subtask.layers.map(change) })),
  }));
  return { ...saved, operators };
}

export function encodeOwnState(own: unknown, classes: ClassRegistry): Uint8Array {
  const isList = Array.isArray(own);
  // A copy, since the result moves to another thread and msgpackr goes on using its buffer.
  return new Uint8Array(pack([isList, new ColumnEncoder(classes).encodeWithReferences(isList ? own : [own])]));
}

export function decodeOwnState(own: Uint8Array, classes: ClassRegistry): unknown {
  const [isList, column] = unpack(Buffer.from(own)) as [boolean, Column];
  const items = new ColumnDecoder(classes).decode(column);
  return isList ? Array.from(items) : items[0];
}

export function decodeOwnStates({ subtasks }: SavedOperator, classes: ClassRegistry): unknown[] {
  return subtasks.map(({ own }) => decodeOwnState(own, classes));
}

/** Whether every `own` is an empty list. It needs none of the classes that a changed job may have lost. */
export function holdsNothing({ subtasks }: SavedOperator): boolean {
  return subtasks.every(({ own }) => {
    const [, [tag, values]] = unpack(Buffer.from(own)) as [boolean, Column];
    return tag === Tag.Any && (values as unknown[]).length === 0;
  });
}

/** One subtask's share of what was saved, whatever the parallelism was then. */
export function decodeState(
  saved: MatchedOperator,
  vertex: Vertex,
  subtask: number,
  classes: ClassRegistry,
  space: KeySpace,
): RestoredState {
  const ownerOf = createOwnerLookup(strategyOf(vertex), {
    senderIndex: 0,
    senders: 1,
    receivers: vertex.parallelism,
    queued: () => 0,
  });
  const share = { keyGroups: keyGroupsOf(vertex, subtask), owns: (key: unknown) => ownerOf(key) === subtask };
  const { stateLayout, stateSettings, rescaled, hasNewInput } = saved;
  return {
    keyed: { [Symbol.iterator]: () => readKeyed(saved.subtasks, share, classes, space) },
    subtasks: decodeOwnStates(saved, classes),
    stateLayout,
    stateSettings,
    rescaled,
    hasNewInput,
  };
}
