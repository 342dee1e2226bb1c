import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { allPieces } from '../../checkpoint/keyed-reader.js';
import { type KeyGroups, type Layer, LayerWriter } from '../../checkpoint/layer.js';
import type { MatchedOperator, SavedJob, SavedOperator, SavedSubtask } from '../../checkpoint/saved-state.js';
import { pack, unpack } from '../../codec/msgpack.js';
import type { Layout, TaskLayout } from '../../plan/layout.js';
import type { Snapshot } from '../../runtime/protocol.js';
import { bodyOf, numberOf, Type } from '../messages.js';
import type { Pipe } from './pipe.js';

/** How state goes into Flink's checkpoints, and comes back. Large state passes through a layer on the local disk. */

const FORMAT = 1;

/** The body of an `Own` message. Each of its operators has the state of this one subtask. */
interface OwnPart {
  readonly format: number;
  readonly mode: SavedJob['mode'];
  readonly subtaskIndex: number;
  readonly operators: readonly SavedOperator[];
}

/** Flink can deal out only what is hashed to key groups. Any other keyed state goes with the rest, to every subtask. */
export function sendSnapshot(
  pipe: Pipe,
  { states, subtaskIndex }: Snapshot,
  layout: Layout,
  task: TaskLayout,
  mode: SavedJob['mode'],
): void {
  const operators = states.map(([vertex, saved]): SavedOperator => {
    const byGroup = task.keyed && vertex === task.operators[0] && saved.keyGroups !== null;
    const keyed: Uint8Array[] = [];
    for (const { keyGroups, read } of allPieces(saved)) {
      if (byGroup) pipe.stage(Type.Piece, keyGroups as KeyGroups, read());
      else keyed.push(read());
    }
    for (const { file } of saved.layers) rmSync(file);
    const { name, state } = layout.operators[vertex];
    return { name, ...state, subtasks: [{ ...saved, keyed, layers: [] }] };
  });
  const part: OwnPart = { format: FORMAT, mode, subtaskIndex, operators };
  pipe.send(Type.Own, [], operators.length > 0 ? pack(part) : undefined);
}

export interface ReceivedState {
  readonly parts: Uint8Array[];
  readonly layer: Layer | undefined;
}

export async function receiveState(pipe: Pipe, scratch: string, window: number): Promise<ReceivedState> {
  const parts: Uint8Array[] = [];
  let writer: LayerWriter | undefined;
  pipe.on(Type.Own, (message) => parts.push(bodyOf(message, 0)));
  pipe.on(Type.Piece, (message) => {
    writer ??= new LayerWriter(join(scratch, 'restored'));
    writer.add(bodyOf(message, 2), [numberOf(message, 0), numberOf(message, 1)]);
    pipe.acknowledge(message, window);
  });
  await pipe.next(Type.Ready);
  const layer = writer?.finish();
  writer?.close();
  return { parts, layer };
}

/** The saved job, but for what lies in key groups. `undefined` if there is none. */
export function assemble(bodies: readonly Uint8Array[]): SavedJob | undefined {
  const parts = bodies.map((body) => unpack(Buffer.from(body)) as OwnPart);
  const operators = new Map<string, SavedOperator & { subtasks: SavedSubtask[] }>();
  for (const { format, subtaskIndex, operators: saved } of parts) {
    if (format !== FORMAT) throw new Error(`The saved state has format ${format}, which needs a newer Millrace.`);
    for (const operator of saved) {
      const whole = operators.get(operator.stateId) ?? { ...operator, subtasks: [] };
      whole.subtasks[subtaskIndex] = operator.subtasks[0];
      operators.set(operator.stateId, whole);
    }
  }
  return parts.length === 0 ? undefined : { checkpointId: 0, mode: parts[0].mode, operators: [...operators.values()] };
}

/** Adds the pieces that Flink has given to this subtask, whichever subtasks saved them. */
export function withLayer(saved: MatchedOperator, layer: Layer): MatchedOperator {
  const [first, ...others] = saved.subtasks;
  return { ...saved, subtasks: [{ ...first, keyGroups: null, layers: [layer] }, ...others] };
}
