import type { Board } from '../channel/board.js';
import type { Receiver, Sender } from '../channel/channel.js';
import type { Doorbell } from '../channel/doorbell.js';
import type { Layout, TaskLayout } from '../plan/layout.js';
import type { Topology } from '../plan/topology.js';
import type { ClassRegistry } from '../record/classes.js';
import type { Failure } from '../support/errors.js';
import type { Assignment, ToCoordinator } from './protocol.js';

/** The ends of the channels that one thread holds: rings between threads, or a pipe to Flink. */
export interface Channels {
  /** By receiver, with holes where there is no channel. */
  sendersOf(exchange: number, subtask: number): Sender[];
  /** By sender, likewise. */
  receiversOf(exchange: number, subtask: number): Receiver[];
  /** Moves what waits for room, whichever subtask sent it. Says whether it moved any. */
  pump(): boolean;
  /** Lets the others see all that has been sent. */
  announce(): void;
  /** For a thread with nothing to do: takes in what has come, and says whether anything had. */
  fetch(): boolean;
  /** Stops the whole thread until there may be room. */
  block(doorbell: Doorbell, seen: number): void;
  close(): void;
}

/** How a slot reaches the rest of its run. It is all that differs between the back ends. */
export interface Transport {
  connect(board: Board): Channels;
  post(message: ToCoordinator): void;
}

/** What a subtask gets from the thread that runs it. */
export interface Host {
  readonly assignment: Assignment;
  readonly board: Board;
  readonly channels: Channels;
  readonly classes: ClassRegistry;
  wake(): void;
  post(message: ToCoordinator): void;
  /** `owed` is for a call that the run owes however it ends, whose failure is no mere consequence of a stop. */
  fail(failure: Failure, owed?: boolean): void;
  /** Called in mid-step by a subtask whose channel is overfull. Returns when it should go on. */
  waitForRoom(place: Place, overfull: () => boolean): void;
}

/** Which subtask, of which build of the job. */
export interface Place {
  readonly topology: Topology;
  readonly taskId: number;
  readonly task: TaskLayout;
  readonly index: number;
}

/** The subtasks of those slots, given a build of the job for each. */
export function placesIn({ tasks }: Layout, topologies: ReadonlyMap<number, Topology>): Place[] {
  return tasks.flatMap((task, taskId) =>
    task.slots.flatMap((slot, index) => {
      const topology = topologies.get(slot);
      return topology === undefined ? [] : [{ topology, taskId, task, index }];
    }),
  );
}
