import { deserialize, serialize } from 'node:v8';
import type { Status } from '../../channel/board.js';
import type { MatchedOperator } from '../../checkpoint/saved-state.js';
import { bodyOf, numberOf, Type } from '../messages.js';
import type { Pipe } from './pipe.js';
import { Switchboard } from './switchboard.js';

/** What children tell each other, by way of the hub. The notes of one writer arrive in order. */
interface NoteBodies {
  /** To the leader: it has loaded the job. With the `Own` messages that it was given. */
  loaded: { readonly parts: readonly Uint8Array[] };
  /** From the leader to itself. The hub passes on nothing for an attempt that has been given up. */
  echo: null;
  /** From the leader, to each chain. The maps are by vertex id. */
  start: {
    readonly prepared: ReadonlyMap<number, unknown>;
    readonly restored: ReadonlyMap<number, MatchedOperator>;
    readonly maySpill: boolean;
  };
  /** The writer's row of the board, and that of its first operator. */
  rows: { readonly subtask: Uint8Array; readonly head: Uint8Array };
  /** From a child that Flink has told: this checkpoint is durable, and ends the run. */
  last: { readonly status: Status; readonly checkpointId: number };
  /** From a receiver: how much may have been sent to it in all, on that ordered exchange. */
  credit: { readonly exchange: number; readonly receiver: number; readonly weight: number };
}

export type Note<Kind extends keyof NoteBodies> = NoteBodies[Kind];

/** Flink's messages between machines have 10 MiB at most. */
const PART_BYTES = 2 ** 20;

export class Notes {
  private readonly switchboard = new Switchboard<string, readonly [note: unknown, writer: number]>();
  /** By writer. */
  private readonly parts = new Map<number, Buffer[]>();

  /** Children go by the numbers of their rows on the board. */
  constructor(
    private readonly pipe: Pipe,
    private readonly row: number,
  ) {
    pipe.on(Type.Note, (message) => this.receive(message));
  }

  on<Kind extends keyof NoteBodies>(kind: Kind, listener: (note: Note<Kind>, writer: number) => void): void {
    this.switchboard.on(kind, ([note, writer]) => listener(note as Note<Kind>, writer));
  }

  send<Kind extends keyof NoteBodies>(readers: readonly number[], kind: Kind, note: Note<Kind>): void {
    const bytes = serialize([kind, note]);
    for (let at = 0; at < bytes.length; at += PART_BYTES) {
      const goesOn = Number(at + PART_BYTES < bytes.length);
      this.pipe.send(Type.Note, [readers.length, ...readers, this.row, goesOn], bytes.subarray(at, at + PART_BYTES));
    }
  }

  private receive(message: Buffer): void {
    const readers = numberOf(message, 0);
    const writer = numberOf(message, readers + 1);
    const parts = [...(this.parts.get(writer) ?? []), bodyOf(message, readers + 3)];
    if (numberOf(message, readers + 2) === 1) return void this.parts.set(writer, parts);
    this.parts.delete(writer);
    const [kind, note] = deserialize(Buffer.concat(parts)) as [string, unknown];
    this.switchboard.deliver(kind, [note, writer]);
  }
}
