import { show } from '../../../support/describe.js';
import { Rejection } from '../text/syntax.js';
import { Convention } from './convention.js';
import { type DateOrder, type FromLocal, parseDate } from './dates.js';
import { unguardFormula } from './formulas.js';
import type { Column } from './header.js';
import { type DecimalMark, parseBigint, parseNumber } from './numbers.js';
import type { CellType, CsvOptions } from './options.js';

/** Gives `undefined` for a cell that it cannot read, or not yet. */
export type CellReader = (text: string) => unknown;

const BOOLEANS = new Map<string, boolean>([
  ...['true', 't', 'yes', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', '0'].map((word) => [word, false] as const),
]);
const YEAR_AT_EITHER_END = /^\d\d-\d\d-\d\d(?!\d)/;
const MISSING = /^(?:|null|none|nan|n\/?a|#n\/a|\\n|-)$/i;

/** What a cell's meaning may hang on. */
export interface Question {
  readonly convention: Convention<string>;
  readonly parse: (text: string, choice: string) => unknown;
}

/** Reads the cells of one file. */
export class Cells {
  private readonly decimal: Convention<DecimalMark>;
  private readonly dateOrder: Convention<DateOrder>;
  private readonly parseDate = (text: string, order: DateOrder): number | undefined =>
    !this.options.dateOrder && YEAR_AT_EITHER_END.test(text) ? undefined : parseDate(text, order, this.fromLocal);

  constructor(
    private readonly options: CsvOptions,
    delimiter: string,
    private readonly fromLocal: FromLocal,
  ) {
    // Where decimal commas are the custom, commas do not separate fields, and semicolons usually do.
    this.decimal = new Convention<DecimalMark>(['.', ','], options.decimal, (text) =>
      delimiter === ',' || (delimiter !== ';' && !text.includes(',')) ? '.' : undefined,
    );
    this.dateOrder = new Convention<DateOrder>(['dmy', 'mdy'], options.dateOrder, (text) =>
      /^\d+\./.test(text) ? 'dmy' : undefined,
    );
  }

  get decimalCode(): number {
    return this.decimal.choice?.charCodeAt(0) ?? -1;
  }

  readerOf({ type, optional }: Column): CellReader {
    const guarded = this.options.guardFormulas ?? true;
    if (type === 'string') {
      return (text) => (optional && text === '' ? null : guarded ? unguardFormula(text) : text);
    }
    const read = this.typedReader(type);
    return (text) => {
      const value = read(text);
      if (value !== undefined) return value;
      const trimmed = text.trim();
      return optional && MISSING.test(trimmed) ? null : trimmed === text ? undefined : read(trimmed);
    };
  }

  questionOf(type: CellType): Question | undefined {
    if (type === 'date') return { convention: this.dateOrder, parse: this.parseDate } as Question;
    if (type === 'number') return { convention: this.decimal, parse: parseNumber } as Question;
    return type === 'bigint' ? ({ convention: this.decimal, parse: parseBigint } as Question) : undefined;
  }

  whyUnreadable({ name, type }: Column, text: string): Rejection {
    const cell = `${show(text)} in the column ${show(name)}`;
    const question = this.questionOf(type);
    if (question?.convention.matters(text, question.parse)) {
      const [option, choices] = type === 'date' ? ['dateOrder', "'dmy' or 'mdy'"] : ['decimal', "'.' or ','"];
      const doubt = type === 'date' ? 'the day or the month first' : 'a decimal mark or a thousands separator';
      const { choice } = question.convention;
      if (choice !== undefined)
        return new Rejection(`${cell} is not a ${type} with the file's '${option}', ${show(choice)}`);
      const reason = `${cell} is ambiguous: it may have ${doubt}, and no value in the file shows which`;
      return new Rejection(`${reason}. Set the option '${option}' to ${choices}`, 'file');
    }
    if (type === 'date' && !this.options.dateOrder && YEAR_AT_EITHER_END.test(text)) {
      return new Rejection(`${cell} may have its year at either end (set 'dateOrder' to 'ymd', 'dmy' or 'mdy')`);
    }
    if (MISSING.test(text)) {
      return new Rejection(`the column ${show(name)} has no value (to read that as null, make its type '${type}?')`);
    }
    if (type === 'number' && parseBigint(text, this.decimal.choice ?? '.') !== undefined) {
      return new Rejection(`${cell} has too many digits for a number (make its type 'bigint' or 'string')`);
    }
    const serial = type === 'date' && /^\d{5}([.,]\d+)?$/.test(text);
    return new Rejection(
      `${cell} is not a ${type}${serial ? " (a spreadsheet's serial number? Save it as a date)" : ''}`,
    );
  }

  private typedReader(type: Exclude<CellType, 'string'>): CellReader {
    switch (type) {
      case 'number':
        return (text) => this.decimal.read(text, parseNumber);
      case 'bigint':
        return (text) => this.decimal.read(text, parseBigint);
      case 'boolean':
        return (text) => BOOLEANS.get(text) ?? BOOLEANS.get(text.toLowerCase());
      case 'date':
        return (text) => {
          const time = this.dateOrder.read(text, this.parseDate);
          return time === undefined ? undefined : new Date(time);
        };
    }
  }
}
