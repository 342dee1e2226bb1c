import type { Emit } from '../../../operators/operator.js';
import type { Cursor } from '../text/syntax.js';
import { compileShapes, type EmitShaped, PADDING } from './shape-code.js';
import { ShapeTree } from './shape-tree.js';

/** New code runs slowly until V8 has optimised it, so after the first lines only a common shape is worth learning. */
const EAGER_LINES = 200;
const MISSES_TO_LEARN = 200;
const LINES_FOR_EACH_MISS = 20;
const MOST_COMPILATIONS = 48;

/** The fast path for JSON Lines. It learns shapes from the lines that it had to leave to JSON.parse. */
export class ShapedLines {
  private readonly tree = new ShapeTree();
  private emitShaped: EmitShaped | undefined;
  private compilations = 0;
  private lines = 0;
  private misses = 0;
  private linesAtFirstMiss = 0;
  /** The cursor whose text is in `bytes`. */
  private copied: Cursor | undefined;
  private bytes = Buffer.alloc(0);
  private view = new DataView(this.bytes.buffer);

  constructor(private readonly emit: Emit) {}

  emitKnown(cursor: Cursor, limit: number): number {
    if (!this.emitShaped) return 0;
    if (cursor !== this.copied) this.copy(cursor);
    const count = this.emitShaped(cursor, this.bytes, this.view, limit);
    this.lines += count;
    return count;
  }

  /** Takes a valid line that was not known. */
  missed(line: string): void {
    if (++this.lines > EAGER_LINES) {
      if (++this.misses < MISSES_TO_LEARN) return;
      const common = this.lines - this.linesAtFirstMiss < MISSES_TO_LEARN * LINES_FOR_EACH_MISS;
      this.misses = 0;
      this.linesAtFirstMiss = this.lines;
      if (!common) return;
    }
    if (this.compilations < MOST_COMPILATIONS && this.tree.learn(line)) {
      this.compilations++;
      this.emitShaped = compileShapes(this.tree.root, this.emit);
    }
  }

  /** Bytes can be read several at a time, as a string's characters cannot. The copy costs next to nothing. */
  private copy(cursor: Cursor): void {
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
