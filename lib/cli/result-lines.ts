import { fileError } from '../io/files/file-error.js';
import { jsonText } from '../io/files/write/json-text.js';

const CHUNK_LENGTH = 32_768;

/** Writes results to stdout as JSON Lines: many to a write, yet none held back while the job is quiet. */
export async function writeResults(results: AsyncIterable<unknown>): Promise<void> {
  let chunk = '';
  let written: Promise<unknown> = Promise.resolve();
  const flush = (): void => {
    if (chunk !== '') written = new Promise((resolve) => process.stdout.write(chunk, resolve));
    chunk = '';
  };
  try {
    for await (const result of results) {
      if (chunk === '') process.nextTick(flush);
      chunk += `${jsonText(result)}\n`;
      if (chunk.length >= CHUNK_LENGTH) flush();
      if (process.stdout.writableNeedDrain) await written;
    }
  } finally {
    flush();
    await written;
  }
}

/** Calls `stop` when stdout takes no more: with the error, unless it is only that the reader has seen enough. */
export function onOutputClosed(stop: (error: Error | undefined) => void): void {
  process.stdout.once('error', (error: NodeJS.ErrnoException) =>
    stop(error.code === 'EPIPE' ? undefined : fileError('Could not write the results', error)),
  );
}
