import type { OperatorContext, OperatorDefinition } from '../../../operators/operator.js';
import { show } from '../../../support/describe.js';
import type { Paths } from '../paths.js';
import type { TextInput } from '../text/syntax.js';
import { textSource } from '../text/text-source.js';
import { Cells } from './cells.js';
import { Dialect } from './dialect.js';
import { unguardFormula } from './formulas.js';
import { allColumns, typedColumns } from './header.js';
import { findLayout, type Layout } from './layout.js';
import { type CsvOptions, requireCsvOptions } from './options.js';
import { compilePlainRows, type EmitPlainRows } from './plain-rows.js';
import { Table } from './table.js';
import { localTimeIn } from './zone.js';

export function readCsv(paths: Paths, options: CsvOptions = {}): OperatorDefinition {
  requireCsvOptions(options);
  const { quotes = true, trim = true, guardFormulas = true } = options;
  const fromLocal = localTimeIn(options.timeZone);

  return textSource(paths, options, {
    kind: 'readCsv',
    leastLines: options.header ? 1 : 2,
    syntaxes(context) {
      // Files of one layout share their compiled code, and so what V8 has learnt about it.
      let last: { key: string; plainRows: EmitPlainRows | undefined } | undefined;
      return async (input) => {
        const { default: library } = await import('papaparse');
        const layout = findLayout(input, options, (delimiter) => new Dialect(library, delimiter, quotes, trim));
        const { dialect, header } = layout;
        warnOfDoubts(input, layout, context);
        const columns =
          options.columns && header.length > 0
            ? typedColumns(header, options.columns, input.path)
            : allColumns(guardFormulas ? header.map(unguardFormula) : header);
        const key = JSON.stringify([dialect.delimiter, header.length, columns]);
        if (last?.key !== key) {
          last = { key, plainRows: compilePlainRows(dialect, header.length, columns, fromLocal, context.out.emit) };
        }
        return new Table(input, layout, columns, new Cells(options, dialect.delimiter, fromLocal), last.plainRows);
      };
    },
  });
}

/** What looks like data but may not be, and the reverse, is never passed over in silence. */
function warnOfDoubts({ path, tail }: TextInput, { header, doubtfulTitle }: Layout, context: OperatorContext): void {
  if (doubtfulTitle !== undefined) {
    const message =
      `In ${path}, ${show(doubtfulTitle)} was taken for a title, and ${show(header)} for the header. ` +
      "The option 'skipLines' settles it.";
    context.notice({ kind: 'warning', code: 'MILLRACE_CSV_TITLE', message });
  }
  const lastRow = tail
    .split('\n')
    .slice(1)
    .findLast((line) => /\w/.test(line));
  if (lastRow !== undefined && /^[",;\t| ]*((grand )?totals?|sum)[:" ]*[,;\t|].*\d/i.test(lastRow)) {
    const message = `The last row of ${path}, ${show(lastRow.trim())}, may hold totals. It is read like any other.`;
    context.notice({ kind: 'warning', code: 'MILLRACE_CSV_TOTALS', message });
  }
}
