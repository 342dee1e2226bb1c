import { recordOf } from '../record-literal.js';
import { type Cursor, LONGEST_RECORD, NO_RECORD, Rejection, type Syntax, type TextInput } from '../text/syntax.js';
import type { CellReader, Cells, Question } from './cells.js';
import type { Dialect } from './dialect.js';
import type { Column } from './header.js';
import type { Layout } from './layout.js';
import type { EmitPlainRows } from './plain-rows.js';

/** After the first telling value, so many more rows have a say, so that one typing error decides nothing. */
const VOTING_ROWS = 200;

/** The syntax of one CSV file. */
export class Table implements Syntax {
  readonly headerLength: number;
  readonly endsInQuotes: Syntax['endsInQuotes'];
  private readonly dialect: Dialect;
  private readonly width: number;
  private readonly names: readonly string[];
  private readonly readers: readonly CellReader[];

  constructor(
    private readonly input: TextInput,
    { dialect, header, headerLength }: Layout,
    private readonly columns: readonly Column[],
    private readonly cells: Cells,
    private readonly plainRows: EmitPlainRows | undefined,
  ) {
    this.dialect = dialect;
    this.width = header.length;
    this.headerLength = headerLength;
    this.endsInQuotes = dialect.quotes ? dialect.endsInQuotes.bind(dialect) : undefined;
    this.names = columns.map(({ name }) => name);
    this.readers = columns.map((column) => cells.readerOf(column));
  }

  recordEnd(text: string, at: number): number {
    return this.dialect.recordEnd(text, at);
  }

  emitPlain(cursor: Cursor, limit: number): number {
    return this.plainRows?.(cursor, limit, this.readers, this.cells.decimalCode) ?? 0;
  }

  parse(record: string): unknown {
    if (this.dialect.isBlank(record)) return NO_RECORD;
    const fields = this.fields(record);
    if (fields instanceof Rejection) return fields;
    const values = this.columns.map(({ index }, at) => this.readers[at](fields[index]));
    const column = this.columns[values.indexOf(undefined)];
    if (!column) return recordOf(this.names, values);

    const text = fields[column.index].trim();
    const question = this.cells.questionOf(column.type);
    if (question && !question.convention.surveyed && question.convention.matters(text, question.parse)) {
      return this.survey(question).then(() => question.convention.decide());
    }
    return this.cells.whyUnreadable(column, text);
  }

  private fields(record: string): string[] | Rejection {
    const fields = this.dialect.fields(record);
    if (fields instanceof Rejection) return fields;
    const fits = fields.length >= this.width && fields.slice(this.width).every((field) => field === '');
    return fits ? fields : new Rejection(`it has ${fields.length} field(s), but the header has ${this.width}`);
  }

  /** Looks for evidence from the start of the file, whichever split asks, so that every subtask finds the same. */
  private async survey({ convention }: Question): Promise<void> {
    const voters = this.columns
      .map(({ index, type }) => ({ index, question: this.cells.questionOf(type) }))
      .filter(({ question }) => question?.convention === convention);
    let rowsLeft = Infinity;
    for await (const records of this.allRecords()) {
      for (const fields of records.map((record) => this.fields(record))) {
        if (fields instanceof Rejection) continue;
        for (const { index, question } of voters) {
          if (convention.vote(fields[index].trim(), question!.parse)) rowsLeft = Math.min(rowsLeft, VOTING_ROWS);
        }
        if (rowsLeft-- === 0) return;
      }
    }
  }

  private async *allRecords(): AsyncGenerator<string[], void> {
    let text = '';
    const takeWhole = (): string[] => {
      const records: string[] = [];
      let at = 0;
      for (let end; (end = this.recordEnd(text, at)) >= 0; at = end) records.push(text.slice(at, end));
      text = text.slice(at);
      return records;
    };
    let wanted = 0;
    for await (const more of this.input.survey()) {
      text += more;
      if (text.length < wanted) continue;
      yield takeWhole();
      if (text.length > LONGEST_RECORD) return;
      wanted = 2 * text.length;
    }
    yield [...takeWhole(), text];
  }
}
