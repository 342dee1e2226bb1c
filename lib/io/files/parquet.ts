import type { AsyncBuffer, FileMetaData } from 'hyparquet';
import type { OperatorDefinition } from '../../operators/operator.js';
import { requireKnownOptions } from '../../support/arguments.js';
import { show } from '../../support/describe.js';
import { fileError } from './file-error.js';
import { type FileOptions, type FileReader, fileSource, type SplitReader } from './file-source.js';
import { type OpenFile, withFile } from './open-file.js';
import type { FoundFile } from './input-files.js';
import { requireChoice, requireNames } from './options.js';
import { type Columns, type EmitRows, rowEmitter } from './parquet-rows.js';
import { type Paths, requirePaths } from './paths.js';

export interface ParquetOptions<T = Record<string, unknown>> extends FileOptions {
  /** The columns to read. The others are not decoded. */
  readonly columns?: readonly (keyof T & string)[];
  /** What 64-bit integers become. As numbers, the default, one that a number cannot hold exactly is an error. */
  readonly int64?: 'number' | 'bigint';
}

/** Row groups are the splits. */
export function readParquet<T>(paths: Paths, options: ParquetOptions<T> = {}): OperatorDefinition {
  requireKnownOptions(options, ['columns', 'int64', 'ordered'], 'readParquet');
  const wanted = requireNames(options.columns, "The option 'columns'");
  const keepBigints = requireChoice(options.int64, ['number', 'bigint'], "The option 'int64'") === 'bigint';
  const list = requirePaths(paths, 'readParquet');
  if (list.includes('-')) throw new TypeError('Parquet cannot be read from standard input: its index is at its end.');

  return fileSource(list, options, {
    kind: 'readParquet',
    async describe(file) {
      const { metadata } = await readFooter(file, wanted);
      return { ...file, splits: Math.max(1, metadata.row_groups.length) };
    },
    readers({ out }) {
      let last: { key: string; emitRows: EmitRows } | undefined;
      return (file) =>
        rowGroupReader(file, wanted, (names) => {
          const key = JSON.stringify(names);
          if (last?.key !== key) last = { key, emitRows: rowEmitter(names, keepBigints, out.emit) };
          return last.emitRows;
        });
    },
  });
}

interface Footer {
  readonly metadata: FileMetaData;
  readonly names: readonly string[];
}

async function readFooter({ path, size }: FoundFile, wanted: readonly string[] | undefined): Promise<Footer> {
  const { parquetMetadataAsync, parquetSchema } = await import('hyparquet');
  const metadata = await withFile(path, size, async (file) => {
    try {
      if (file.read(Math.max(0, size - 4), size).toString() !== 'PAR1') {
        throw new Error('it is another kind of file, is encrypted, or was cut short');
      }
      return await parquetMetadataAsync(bytesOf(file));
    } catch (error) {
      throw fileError(`Cannot read ${path} as Parquet`, error);
    }
  });
  const present = parquetSchema(metadata).children.map(({ element }) => element.name);
  const missing = wanted?.find((name) => !present.includes(name));
  if (missing !== undefined) {
    throw new Error(`${path} has no column ${show(missing)}. Its columns are ${present.join(', ')}.`);
  }
  return { metadata, names: wanted ?? present };
}

function bytesOf(file: OpenFile): AsyncBuffer {
  return { byteLength: file.size, slice: (start, end = file.size) => file.read(start, end).buffer as ArrayBuffer };
}

function rowGroupReader(
  file: FoundFile,
  wanted: readonly string[] | undefined,
  emitterFor: (names: readonly string[]) => EmitRows,
): FileReader {
  let footer: Footer;
  return {
    async open() {
      footer = await readFooter(file, wanted);
    },
    openSplit(group, position): SplitReader {
      const sizes = footer.metadata.row_groups.map(({ num_rows }) => Number(num_rows));
      const first = sizes.slice(0, group).reduce((sum, rows) => sum + rows, 0);
      const rows = sizes[group] ?? 0;
      const emitRows = emitterFor(footer.names);
      let columns: Columns | undefined;
      const split = {
        position,
        share: 0,
        read(limit: number): 'more' | 'done' | Promise<unknown> {
          if (split.position >= rows) return 'done';
          if (!columns) return decode(file, footer, first, rows).then((decoded) => (columns = decoded));
          const end = Math.min(rows, split.position + limit);
          emitRows(columns, split.position, end, file.path);
          split.position = end;
          split.share = end / rows;
          return 'more';
        },
      };
      return split;
    },
    close() {},
  };
}

async function decode(
  { path, size }: FoundFile,
  { metadata, names }: Footer,
  rowStart: number,
  rows: number,
): Promise<Columns> {
  const [{ parquetScan }, { compressors }] = await Promise.all([import('hyparquet'), import('hyparquet-compressors')]);
  return withFile(path, size, async (file) => {
    const columns: ArrayLike<unknown>[] = [];
    const range = { rowStart, rowEnd: rowStart + rows };
    // Without `utf8: false`, binary columns would be decoded as text, with losses.
    const scan = await parquetScan({ file: bytesOf(file), metadata, compressors, utf8: false, ...range });
    for (const column of names) {
      try {
        const values = await scan.readColumn({ column, ...range });
        if (values.length !== rows) throw new Error(`a row group of ${rows} rows holds ${values.length} values`);
        columns.push(values);
      } catch (error) {
        throw fileError(`Cannot read the column ${show(column)} of ${path}`, error);
      }
    }
    return columns;
  });
}
