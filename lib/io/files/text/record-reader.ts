import type { Emit } from '../../../operators/operator.js';
import { NO_TIMESTAMP } from '../../../time/timestamps.js';
import type { SplitReader } from '../file-source.js';
import type { BadRecords } from './bad-records.js';
import { type Chunk, countLineEnds, type Cursor, lineEnd, LONGEST_RECORD, NO_RECORD, Rejection } from './syntax.js';
import { type Syntax, withoutLineEnd } from './syntax.js';

/** The text of one split. */
export interface SplitText {
  readonly path: string;
  /** More may be long in coming, so a record must be emitted as soon as it is whole. */
  readonly live: boolean;
  /** The next chunk, `undefined` at the end, or a promise after which to ask again. */
  take(): Chunk | undefined | Promise<void>;
  /** The line ends before the next chunk. */
  linesTaken(): number;
  share(): number;
}

const UNDECODABLE = new Rejection("it has bytes that are not valid in the file's encoding (see the option 'encoding')");
const TOO_LONG = new Rejection(
  `the record is longer than the limit of ${LONGEST_RECORD / 2 ** 20} MiB, so a line end or a closing quote may be missing`,
  'file',
);

/** Turns the text of a split into records. Its position counts characters. */
export class RecordReader implements SplitReader {
  private cursor: Cursor = { text: '', ascii: true, damaged: false, at: 0 };
  /** The position of the cursor's text. */
  private base = 0;
  private ended = false;
  /** The length at which an incomplete record is worth another look. Doubling keeps long records linear. */
  private wanted = 0;
  private lineByLineUntil = 0;
  private lastBad: { at: number; line: number } | undefined;

  constructor(
    private readonly source: SplitText,
    private readonly syntax: Syntax,
    /** The position to start from. */
    private readonly start: number,
    private readonly emit: Emit,
    private readonly badRecords: BadRecords,
  ) {}

  get position(): number {
    return Math.max(this.start, this.base + this.cursor.at);
  }

  get share(): number {
    return this.source.share();
  }

  /** The text that has been taken but not emitted. */
  get unread(): string {
    return this.cursor.text.slice(this.cursor.at);
  }

  read(limit: number): 'more' | 'done' | Promise<unknown> {
    const { cursor, syntax } = this;
    const { text } = cursor;
    if (text.length < this.wanted) return this.refill();
    for (let left = limit; left > 0 || cursor.at < this.lineByLineUntil; left--) {
      const byLine = cursor.at < this.lineByLineUntil;
      if (!cursor.damaged && !byLine) {
        left -= syntax.emitPlain(cursor, left);
        if (left === 0) break;
      }
      if (cursor.at === text.length) return this.ended ? 'done' : this.refill();
      const end = byLine ? lineEnd(text, cursor.at) : syntax.recordEnd(text, cursor.at);
      if (end < 0 && !this.ended) return this.awaitRest();
      const waiting = this.readOne(end < 0 ? text.length : end, end >= 0, byLine);
      if (waiting) return waiting;
    }
    return 'more';
  }

  private readOne(end: number, ended: boolean, byLine: boolean): Promise<unknown> | undefined {
    const { cursor } = this;
    const record = cursor.text.slice(cursor.at, end);
    const value = cursor.damaged && !record.isWellFormed() ? UNDECODABLE : this.syntax.parse(record, ended);
    if (value instanceof Promise) return value;
    if (value instanceof Rejection) {
      if (value.scope === 'quote' && !byLine) {
        this.lineByLineUntil = end;
        return undefined;
      }
      this.reject(record, value);
    } else if (value !== NO_RECORD) {
      this.emit(value, NO_TIMESTAMP);
    }
    cursor.at = end;
    return undefined;
  }

  private reject(record: string, rejection: Rejection): void {
    const { lead } = rejection;
    const findLine = (): number => this.lineAt(this.cursor.at + lead);
    this.badRecords.report(this.source.path, findLine, withoutLineEnd(record.slice(lead)), rejection);
  }

  private lineAt(at: number): number {
    const { text } = this.cursor;
    const known = this.lastBad ?? { at: 0, line: this.source.linesTaken() - countLineEnds(text) + 1 };
    this.lastBad = { at, line: known.line + countLineEnds(text, known.at, at) };
    return this.lastBad.line;
  }

  private awaitRest(): 'more' | Promise<unknown> {
    const length = this.cursor.text.length - this.cursor.at;
    if (length > LONGEST_RECORD) this.reject(this.unread.slice(0, 200), TOO_LONG);
    this.wanted = Math.min(2 * length, LONGEST_RECORD + 1);
    return this.refill();
  }

  private refill(): 'more' | Promise<unknown> {
    const chunk = this.source.take();
    if (chunk instanceof Promise) return chunk;
    if (!chunk || (this.source.live && chunk.text.includes('\n'))) this.wanted = 0;
    if (!chunk) {
      this.ended = true;
      return 'more';
    }
    const before = this.cursor;
    const rest = this.unread;
    const text = rest + chunk.text;
    this.base += before.at;
    this.cursor = {
      text,
      ascii: chunk.ascii && (rest === '' || before.ascii),
      damaged: chunk.damaged || (rest !== '' && before.damaged),
      at: Math.min(text.length, Math.max(0, this.start - this.base)),
    };
    if (text.length >= this.wanted) this.wanted = 0;
    this.lineByLineUntil = 0;
    this.lastBad = undefined;
    return 'more';
  }
}
