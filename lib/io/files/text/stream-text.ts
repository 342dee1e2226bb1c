import { pipeline, type Readable } from 'node:stream';
import { fileError } from '../file-error.js';
import { declaredEncoding, decode, endsLinesWithReturn, guessEncoding, isByteWise, isGzip } from './encoding.js';
import { UNDECODABLE, wholeCharacters } from './encoding.js';
import { CHUNK_BYTES } from './line-file.js';
import type { Chunk } from './syntax.js';

type Bytes = AsyncGenerator<Buffer, void>;

/** The text of what can only be read from its start: unpacked, decoded, and with line feeds for line ends. */
export function streamText(stream: Readable, path: string, encoding: string | undefined): AsyncGenerator<Chunk, void> {
  return withLineFeeds(decoded(withHead(unpacked(stream, path)), path, encoding));
}

async function* unpacked(stream: Readable, path: string): Bytes {
  try {
    const bytes = withHead(stream);
    const { value: head } = await bytes.next();
    if (!head) return;
    const all = async function* (): Bytes {
      yield head;
      yield* bytes;
    };
    if (!isGzip(head)) return yield* all();
    const { createGunzip } = await import('node:zlib');
    // Its errors reach the loop that reads it.
    yield* pipeline(all, createGunzip({ chunkSize: CHUNK_BYTES }), () => {});
  } catch (error) {
    const damaged = (error as NodeJS.ErrnoException).code?.startsWith('Z_');
    throw fileError(`Cannot read ${path}${damaged ? ', whose gzip data is damaged or cut short' : ''}`, error);
  }
}

/** Makes the first piece long enough to be recognised, however a pipe delivers it. */
async function* withHead(pieces: AsyncIterable<Buffer>): Bytes {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const piece of pieces) {
    const bytes: Buffer = head ? Buffer.concat([head, piece]) : piece;
    head = head && bytes.length < 8 && !bytes.includes('\n') ? bytes : undefined;
    if (!head) yield bytes;
  }
  if (head?.length) yield head;
}

async function* decoded(pieces: Bytes, path: string, option: string | undefined): AsyncGenerator<Chunk, void> {
  let decodePiece: ((bytes: Buffer, last: boolean) => Chunk) | undefined;
  for await (let bytes of pieces) {
    if (!decodePiece) {
      const { encoding, markLength } = declaredEncoding(bytes, option, path);
      decodePiece = isByteWise(encoding) ? byteWiseDecoder(encoding, path) : generalDecoder(encoding!);
      bytes = bytes.subarray(markLength);
    }
    yield decodePiece(bytes, false);
  }
  if (decodePiece) yield decodePiece(Buffer.alloc(0), true);
}

function byteWiseDecoder(declared: string | undefined, path: string): (bytes: Buffer, last: boolean) => Chunk {
  let encoding = declared;
  let rest: Buffer = Buffer.alloc(0);
  return (piece, last) => {
    const bytes = rest.length === 0 ? piece : Buffer.concat([rest, piece]);
    const whole = bytes.subarray(0, last ? bytes.length : wholeCharacters(bytes));
    rest = bytes.subarray(whole.length);
    return decode(whole, () => (encoding ??= guessEncoding(whole, path)));
  };
}

function generalDecoder(encoding: string): (bytes: Buffer, last: boolean) => Chunk {
  const decoder = new TextDecoder(encoding, { ignoreBOM: true });
  return (bytes, last) => {
    const text = decoder.decode(bytes, { stream: !last });
    // UTF-16 can hold U+FFFD itself, so there only a character that the end of the file cut off is a sure fault.
    const damaged = (last || !encoding.startsWith('utf-16')) && text.includes('\ufffd');
    return { text: damaged ? text.replaceAll('\ufffd', UNDECODABLE) : text, ascii: false, damaged };
  };
}

async function* withLineFeeds(chunks: AsyncIterable<Chunk>): AsyncGenerator<Chunk, void> {
  let returns: boolean | undefined;
  let afterReturn = false;
  for await (const chunk of chunks) {
    if (returns === undefined && /\n|\r./.test(chunk.text)) returns = endsLinesWithReturn(chunk.text);
    const text: string = afterReturn && chunk.text.startsWith('\n') ? chunk.text.slice(1) : chunk.text;
    afterReturn = returns === true && text.endsWith('\r');
    yield returns ? { ...chunk, text: text.replace(/\r\n?/g, '\n') } : chunk;
  }
}
