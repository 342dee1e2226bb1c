import { encodeOwnState } from '../../checkpoint/saved-state.js';
import type { ResultTarget } from '../../io/caller/results.js';
import type { ClassRegistry } from '../../record/classes.js';
import { MOST_RESULT_BYTES, type SubtaskReport } from '../reports.js';

/** The size is known only by encoding, which is done whenever there are this many times as many records. */
const GROWTH = 1.5;

export const TOO_MANY_RESULTS = 'MILLRACE_RESULT_TOO_LARGE';

/** Keeps a returned stream, in the one child that has its sink, until the last report takes it to the caller. */
export class Results {
  private streams = 0;
  private own: { readonly name: string | undefined; readonly records: unknown[] } | undefined;
  private measuredAt = 0;

  constructor(private readonly classes: () => ClassRegistry) {}

  readonly targetFor = (name: string | undefined): ResultTarget => {
    let records: unknown[] = [];
    this.streams++;
    return {
      live: false,
      begin: (restored) => void (this.own = { name, records: (records = restored) }),
      accept: (value) => void (records.push(value) >= GROWTH * this.measuredAt && this.encode()),
      full: () => false,
      undelivered: () => records,
      end: () => void this.encode(),
    };
  };

  /** Throws if there are too many. */
  encode(): SubtaskReport['result'] {
    if (this.own === undefined) return undefined;
    const { name, records } = this.own;
    const encoded = encodeOwnState(records, this.classes());
    const limit = MOST_RESULT_BYTES / this.streams;
    this.measuredAt = records.length;
    if (encoded.length <= limit) return { name, records: encoded };
    const message =
      `A cluster can return ${Number((limit / 2 ** 20).toPrecision(2))} MiB of ${name ? `'${name}'` : 'results'}, ` +
      `which ${records.length.toLocaleString('en-US')} records have outgrown. Write them to files or to Kafka instead.`;
    throw Object.assign(new RangeError(message), { code: TOO_MANY_RESULTS });
  }
}
