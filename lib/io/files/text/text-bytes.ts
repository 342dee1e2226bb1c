import type { Cursor } from './syntax.js';

/** How many zeros follow the text. They end every scan, also one that reads eight bytes at a time. */
const PADDING = 8;

/**
 * A byte for each character of a cursor's text (255 for any above that), and then zeros. Fast paths scan these, as
 * that is several times quicker than `charCodeAt`, and the copy costs next to nothing.
 */
export class TextBytes {
  bytes = Buffer.alloc(0);
  view = new DataView(this.bytes.buffer);
  private copied: Cursor | undefined;

  follow(cursor: Cursor): void {
    if (cursor === this.copied) return;
    const { text, ascii } = cursor;
    if (this.bytes.length < text.length + PADDING) {
      this.bytes = Buffer.alloc(2 * (text.length + PADDING));
      this.view = new DataView(this.bytes.buffer);
    }
    if (ascii) {
      this.bytes.write(text, 'latin1');
    } else {
      const wide = Buffer.from(text, 'utf16le');
      new Uint8ClampedArray(this.bytes.buffer).set(new Uint16Array(wide.buffer, wide.byteOffset, text.length));
    }
    this.bytes.fill(0, text.length, text.length + PADDING);
    this.copied = cursor;
  }
}

/** Up to here, digits make an exact integer, and dividing it by a power of ten rounds as parsing would. */
export const MOST_DIGITS = 15;
export const POWERS_OF_TEN = Array.from({ length: MOST_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
