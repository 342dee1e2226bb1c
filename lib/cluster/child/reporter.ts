import { type Board, Status } from '../../channel/board.js';
import type { Notice } from '../../operators/operator.js';
import type { Layout } from '../../plan/layout.js';
import type { Place } from '../../runtime/host.js';
import { Type } from '../messages.js';
import { mark, type SubtaskReport } from '../reports.js';
import { LEADER } from './board-mirror.js';
import type { Pipe } from './pipe.js';

const REPORT_MS = 500;
const NOTICES_KEPT = 50;

/** Keeps the hub's report of this subtask up to date, for the caller to fetch. */
export class Reporter {
  private readonly row: number;
  private readonly rows: Uint8Array[];
  private readonly notices: SubtaskReport['notices'][number][] = [];
  private noticeCount = 0;
  private reported = '';
  private reportedAt = -Infinity;

  constructor(
    private readonly pipe: Pipe,
    private readonly board: Board,
    { operators }: Layout,
    { task, index }: Pick<Place, 'task' | 'index'>,
    private readonly attempt: number,
  ) {
    this.row = task.firstRow + index;
    const operatorRows = task.operators.map((id) => board.operators[operators[id].firstRow + index]);
    this.rows = [board.subtasks[this.row], ...operatorRows].map(({ bytes }) => bytes);
  }

  notice(notice: Notice, operator: string): void {
    // Nobody may be watching the job.
    if (notice.kind === 'warning') console.warn(`[${notice.code}] MillraceWarning: ${notice.message}`);
    if (this.notices.push({ notice, operator }) > NOTICES_KEPT) this.notices.shift();
    this.noticeCount++;
  }

  tick(): void {
    if (performance.now() - this.reportedAt >= REPORT_MS) this.report();
  }

  report(): void {
    this.reportedAt = performance.now();
    const report = this.describe();
    if (report !== this.reported) this.pipe.send(Type.Report, [], Buffer.from((this.reported = report)));
  }

  describe(result?: SubtaskReport['result']): string {
    const { row, attempt, notices, noticeCount } = this;
    const rows = this.rows.map((bytes) => [bytes.byteOffset, bytes.slice()] as const);
    const watermark = row === LEADER ? this.board.job.watermark.get() : undefined;
    const finished = this.board.job.status.get() === Status.Succeeded;
    return mark('report', { rows, row, finished, attempt, watermark, notices, noticeCount, result });
  }
}
