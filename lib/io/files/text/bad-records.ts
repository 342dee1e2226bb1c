import type { Emit, OperatorContext } from '../../../operators/operator.js';
import { OutputTag } from '../../../record/output-tag.js';
import { show } from '../../../support/describe.js';
import { NO_TIMESTAMP } from '../../../time/timestamps.js';
import type { Rejection } from './syntax.js';

/** A record that could not be read. */
export interface BadRecord {
  readonly file: string;
  /** The line on which it starts, from 1. */
  readonly line: number;
  readonly text: string;
  readonly reason: string;
}

export type OnBadRecord = 'fail' | 'skip' | OutputTag<BadRecord>;

export function requirePolicy(policy: OnBadRecord = 'fail'): OnBadRecord {
  if (policy === 'fail' || policy === 'skip' || policy instanceof OutputTag) return policy;
  throw new TypeError(`The option 'onBadRecord' must be 'fail', 'skip' or an OutputTag, but got ${show(policy)}.`);
}

/** Does with one subtask's bad records what the user asked. */
export class BadRecords {
  private readonly side: Emit | undefined;
  private warned = false;

  constructor(
    private readonly policy: OnBadRecord,
    private readonly context: OperatorContext,
  ) {
    this.side = typeof policy === 'string' ? undefined : context.out.side(policy.name);
  }

  /** `findLine` is costly, and is called only if someone will see the line. */
  report(file: string, findLine: () => number, record: string, { reason, scope }: Rejection): void {
    const text = record.toWellFormed();
    const describe = (line: number): string => `${file}, line ${line}: ${reason}. It reads ${show(text)}.`;
    if (this.policy === 'fail' || scope === 'file') {
      const line = findLine();
      const advice = scope === 'file' ? '' : " To go on past bad records, set 'onBadRecord'.";
      throw Object.assign(new Error(describe(line) + advice), { code: 'MILLRACE_BAD_RECORD', file, line });
    }
    this.context.counters.skippedRecords++;
    if (this.side) {
      this.side({ file, line: findLine(), text, reason } satisfies BadRecord, NO_TIMESTAMP);
    } else if (!this.warned) {
      this.warned = true;
      const message = `Bad records were skipped, and are counted in the job's result. One is in ${describe(findLine())}`;
      this.context.notice({ kind: 'warning', code: 'MILLRACE_SKIPPED_RECORDS', message });
    }
  }
}
