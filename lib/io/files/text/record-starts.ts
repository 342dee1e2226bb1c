import { CHUNK_BYTES, HOPELESS_BYTES, type LineFile } from './line-file.js';
import { lineEnd, type Syntax } from './syntax.js';

const QUOTE = 34;
const LOOK_BACK_BYTES = 4096;

/**
 * Finds where records start, exactly, without a pass over the file before the job.
 *
 * Where fields may hold line breaks, a line starts a record only outside quotes. The lines just before it are scanned
 * twice, as if they began inside quotes and outside; any quoted field among them makes both scans agree, and then
 * that is the truth. Otherwise the scan starts from the last known record, which is quick where quotes are so rare.
 */
export class RecordStarts {
  constructor(
    private readonly lines: LineFile,
    /** The start of a record. */
    private known: number,
    private readonly endsInQuotes: Syntax['endsInQuotes'],
  ) {}

  /** The first at or after `offset`. Offsets must not fall from call to call. */
  from(offset: number): number {
    if (offset <= this.known) return this.known;
    const start = this.lines.lineStart(offset);
    const inQuotes = this.endsInQuotes !== undefined && start < this.lines.file.size && this.inQuotesAt(start);
    this.known = inQuotes ? this.endOfQuotedRecord(start) : start;
    return this.known;
  }

  private inQuotesAt(start: number): boolean {
    if (start - LOOK_BACK_BYTES > this.known) {
      const near = this.lines.lineStart(start - LOOK_BACK_BYTES);
      const fromOutside = this.scan(near, start, false);
      if (fromOutside === this.scan(near, start, true)) return fromOutside;
    }
    return this.scan(this.known, start, false);
  }

  private scan(from: number, to: number, startsInQuotes: boolean): boolean {
    let inQuotes = startsInQuotes;
    for (let at = from; at < to;) {
      const bytes = this.wholeLines(at, to);
      if (bytes.includes(QUOTE)) inQuotes = this.endsInQuotes!(bytes.toString('latin1'), inQuotes);
      at += bytes.length;
    }
    return inQuotes;
  }

  /** A record that never ends runs to the end of the file, and the subtask that has its start reports it. */
  private endOfQuotedRecord(start: number): number {
    const { size } = this.lines.file;
    for (let at = start; at < size && at - start < HOPELESS_BYTES;) {
      const bytes = this.wholeLines(at, size);
      const text = bytes.includes(QUOTE) ? bytes.toString('latin1') : '';
      for (let from = 0, to = lineEnd(text, 0); to >= 0; from = to, to = lineEnd(text, to)) {
        if (!this.endsInQuotes!(text.slice(from, to), true)) return at + to;
      }
      at += bytes.length;
    }
    return size;
  }

  private wholeLines(from: number, to: number): Buffer {
    const bytes = this.lines.bytesAt(from, to);
    if (bytes.at(-1) === 10 || from + bytes.length >= to) return bytes;
    const end = this.lines.lineStart(from + CHUNK_BYTES);
    return this.lines.file.read(from, Math.min(to, end, from + HOPELESS_BYTES));
  }
}
