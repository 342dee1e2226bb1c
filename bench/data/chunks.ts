import { closeSync, openSync, readSync } from 'node:fs';

const NEWLINE = 0x0a;

/** A file's text, read 64 KB at a time and cut at line ends, without the last line end of each piece. */
export function* readChunks(path: string): Generator<string> {
  const file = openSync(path, 'r');
  const buffer = Buffer.allocUnsafe(65_536);
  try {
    for (let position = 0, length; (length = readSync(file, buffer, 0, buffer.length, position)) > 0;) {
      const lastNewline = buffer.lastIndexOf(NEWLINE, length - 1);
      if (lastNewline < 0 && length === buffer.length) throw new Error(`${path} has a line of over 64 KB.`);
      const end = lastNewline < 0 ? length : lastNewline;
      yield buffer.toString('utf8', 0, end);
      position += end + 1;
    }
  } finally {
    closeSync(file);
  }
}
