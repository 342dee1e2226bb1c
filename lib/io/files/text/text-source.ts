import type { OperatorContext, OperatorDefinition } from '../../../operators/operator.js';
import { requireInteger } from '../../../support/arguments.js';
import { type FileFormat, type FileOptions, type FileReader, FileSource, fileSource } from '../file-source.js';
import type { FoundFile, InputFile } from '../input-files.js';
import { withFile } from '../open-file.js';
import { type Paths, requirePaths } from '../paths.js';
import { BadRecords, type OnBadRecord, requirePolicy } from './bad-records.js';
import { declaredEncoding, endsLinesWithReturn, isByteWise, isGzip, requireEncoding } from './encoding.js';
import { type Reading, SplitFileReader, WholeFileReader } from './file-readers.js';
import { CHUNK_BYTES } from './line-file.js';
import type { Syntax, TextInput } from './syntax.js';

export interface TextOptions extends FileOptions {
  /** What to do with a record that cannot be read. The default is `'fail'`. */
  readonly onBadRecord?: OnBadRecord;
  /** Any name that `TextDecoder` knows. By default UTF-8, UTF-16 and Windows-1252 are told apart. */
  readonly encoding?: string;
  /** The size of the parts that subtasks take in turn. The default is 1 MiB. */
  readonly splitBytes?: number;
}

export const TEXT_OPTIONS = ['onBadRecord', 'encoding', 'ordered', 'splitBytes'];

export interface TextFormat {
  readonly kind: string;
  /** The lines that a pipe must have given before its syntax can be chosen. */
  readonly leastLines: number;
  /** Whether a file that starts so has to be read from its start. */
  isIndivisible?(path: string, head: string): boolean;
  /** Runs once for each subtask. Given the same input, every subtask must choose the same syntax. */
  syntaxes(context: OperatorContext): (input: TextInput) => Promise<Syntax>;
}

interface TextFile extends InputFile {
  readonly divisible: boolean;
}

const STANDARD_INPUT: TextFile = { path: 'standard input', size: 0, version: null, splits: 1, divisible: false };

export function textSource(paths: Paths, options: TextOptions, text: TextFormat): OperatorDefinition {
  const list = requirePaths(paths, text.kind);
  const policy = requirePolicy(options.onBadRecord);
  const encoding = requireEncoding(options.encoding);
  const splitBytes = requireInteger(options.splitBytes ?? 2 ** 20, "The option 'splitBytes'", 1);

  const isDivisible = ({ path, size }: FoundFile): Promise<boolean> =>
    withFile(path, size, (file) => {
      const bytes = file.read(0, CHUNK_BYTES);
      if (isGzip(bytes)) return false;
      const declared = declaredEncoding(bytes, encoding, path);
      const head = bytes.toString('latin1', declared.markLength);
      return isByteWise(declared.encoding) && !endsLinesWithReturn(head) && !text.isIndivisible?.(path, head);
    });

  const format: FileFormat = {
    kind: text.kind,
    async describe(file): Promise<TextFile> {
      const divisible = file.size > 0 && (await isDivisible(file));
      return { ...file, divisible, splits: divisible ? Math.ceil(file.size / splitBytes) : 1 };
    },
    readers(context) {
      const reading: Reading = {
        encoding,
        leastLines: text.leastLines,
        emit: context.out.emit,
        badRecords: new BadRecords(policy, context),
        syntaxOf: text.syntaxes(context),
      };
      return (file): FileReader => {
        if (file === STANDARD_INPUT) return new WholeFileReader(file, reading, process.stdin);
        return (file as TextFile).divisible ? new SplitFileReader(file, reading) : new WholeFileReader(file, reading);
      };
    },
  };

  if (!list.some((path) => path === '-' || path === '/dev/stdin')) return fileSource(list, options, format);
  if (list.length > 1) throw new TypeError(`${text.kind} reads standard input alone. Add the files with union().`);
  return {
    kind: text.kind,
    onCaller: true,
    single: true,
    unrepeatable: true,
    create(context) {
      const source = new FileSource(context, [STANDARD_INPUT], format, true);
      return { read: (limit) => source.read(limit), close: () => source.close() };
    },
  };
}
