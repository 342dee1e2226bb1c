import { closeSync, openSync, readSync } from 'node:fs';
import { fileError } from './file-error.js';

/** A regular file, read at any offset up to the size that it had when the job began. */
export class OpenFile {
  private descriptor: number;

  constructor(
    readonly path: string,
    readonly size: number,
  ) {
    try {
      this.descriptor = openSync(path, 'r');
    } catch (error) {
      throw fileError(`Cannot read ${path}`, error);
    }
  }

  /** The bytes from `start` to `end` or the end of the file, in `scratch` if they fit there. */
  read(start: number, end: number, scratch?: Buffer): Buffer {
    const length = Math.max(0, Math.min(end, this.size) - start);
    const bytes = scratch && length <= scratch.length ? scratch.subarray(0, length) : Buffer.allocUnsafeSlow(length);
    try {
      for (let filled = 0; filled < length;) {
        const count = readSync(this.descriptor, bytes, filled, length - filled, start + filled);
        if (count === 0) throw new Error('it became shorter while the job was reading it');
        filled += count;
      }
    } catch (error) {
      throw fileError(`Cannot read ${this.path}`, error);
    }
    return bytes;
  }

  close(): void {
    if (this.descriptor >= 0) closeSync(this.descriptor);
    this.descriptor = -1;
  }
}

export async function withFile<Result>(
  path: string,
  size: number,
  use: (file: OpenFile) => Result | Promise<Result>,
): Promise<Result> {
  const file = new OpenFile(path, size);
  try {
    return await use(file);
  } finally {
    file.close();
  }
}
