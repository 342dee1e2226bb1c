import { deserialize, serialize } from 'node:v8';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Board } from '../channel/board.js';
import { decodeOwnState } from '../checkpoint/saved-state.js';
import type { Notice } from '../operators/operator.js';
import type { ClassRegistry } from '../record/classes.js';
import { describeError, type Failure } from '../support/errors.js';

/**
 * What comes back from a cluster. Each thing is a marked stretch of base64, which can be found in whatever Flink's REST
 * API wraps around it:
 *
 *     while the job runs   POST /jobs/:id/coordinators/HUB_UID with LIVE_REQUEST    liveReportsIn
 *     once it has ended    GET  /jobs/:id/accumulators                              reportsIn
 *     after a failure      GET  /jobs/:id/exceptions, a `stacktrace`                failureIn
 */

export const HUB_UID = 'millrace-hub';

/** All returned streams together, once encoded. They travel in one of Flink's messages, which have 10 MiB at most. */
export const MOST_RESULT_BYTES = 6 * 2 ** 20;

/** Where one subtask of the current attempt stands. A live one is at most about half a second old. */
export interface SubtaskReport {
  /** The rows of the board that it writes, by their offsets. */
  readonly rows: readonly (readonly [offset: number, bytes: Uint8Array])[];
  /** Its number on the board. */
  readonly row: number;
  readonly attempt: number;
  /** Whether it has come to the end of its input, as it has not after a stop. */
  readonly finished: boolean;
  /** The slowest source's, from the one subtask that watches them all. */
  readonly watermark?: number;
  /** The last few, of which `noticeCount` says how many there have been. */
  readonly notices: readonly { readonly notice: Notice; readonly operator: string }[];
  readonly noticeCount: number;
  /** Only in the last report of a returned stream's sink. See `resultsIn`. */
  readonly result?: { readonly name: string | undefined; readonly records: Uint8Array };
}

type Kind = 'report' | 'failure';

export function mark(kind: Kind, value: SubtaskReport | Failure): string {
  return `[millrace ${kind} ${deflateRawSync(serialize(value), { level: 1 }).toString('base64')}]`;
}

function marked(kind: Kind, text: string): unknown[] {
  const start = `[millrace ${kind} `;
  return text
    .split(start)
    .slice(1)
    .map((rest) => deserialize(inflateRawSync(Buffer.from(rest.slice(0, rest.indexOf(']')), 'base64'))));
}

/** `text` may be the whole body of the answer. There is one for each subtask, after an end or a stop. */
export function reportsIn(text: string): SubtaskReport[] {
  return marked('report', text) as SubtaskReport[];
}

/** An object of the class `millrace.Hub$Reports`, which has no fields, as Java serializes it. */
export const LIVE_REQUEST = {
  serializedCoordinationRequest: Buffer.from(
    '\xac\xed\0\x05sr\0\x14millrace.Hub$Reports\0\0\0\0\0\0\0\x01\x02\0\0xp',
    'latin1',
  ).toString('base64'),
};

export function liveReportsIn(answer: { readonly serializedCoordinationResult: string }): SubtaskReport[] {
  return reportsIn(Buffer.from(answer.serializedCoordinationResult, 'base64').toString('latin1'));
}

/** Brings a board up to date with those reports, for `readFigures`. */
export function copyReports(reports: readonly SubtaskReport[], board: Board): Board {
  const memory = new Uint8Array(board.buffer);
  for (const { rows, watermark } of reports) {
    for (const [offset, bytes] of rows) memory.set(bytes, offset);
    if (watermark !== undefined) board.job.watermark.set(watermark);
  }
  return board;
}

/** The records of each returned stream, by its name; `undefined` for a single one. */
export function resultsIn(
  reports: readonly SubtaskReport[],
  classes: ClassRegistry,
): Map<string | undefined, unknown[]> {
  const results = reports.flatMap(({ result }) => result ?? []);
  return new Map(results.map(({ name, records }) => [name, decodeOwnState(records, classes) as unknown[]]));
}

/**
 * What a child has reported, or else what the bridge has: a code, such as MILLRACE_NO_NODE or MILLRACE_CHILD_DIED, and a
 * message that stands alone. `undefined` if the failure is Flink's own, as when a TaskManager is lost.
 */
export function failureIn(stacktrace: string): Failure | undefined {
  const [reported] = marked('failure', stacktrace) as Failure[];
  const [, code, message] = /millrace\.BridgeException: (MILLRACE_\w+): (.*)/.exec(stacktrace) ?? [];
  return reported ?? (code ? { error: describeError(Object.assign(new Error(message), { code })) } : undefined);
}
