import type { OperatorDefinition } from '../../../operators/operator.js';
import { requireKnownOptions } from '../../../support/arguments.js';
import { fileSink, type WriteOptions } from './file-sink.js';
import { jsonText } from './json-text.js';

export function writeJsonLines(folder: string | URL, options: WriteOptions = {}): OperatorDefinition {
  requireKnownOptions(options, ['overwrite'], 'writeJsonLines');
  return fileSink(folder, options, {
    kind: 'writeJsonLines',
    extension: 'jsonl',
    encoder: () => ({ line: (record) => `${jsonText(record)}\n`, header: () => '' }),
  });
}
