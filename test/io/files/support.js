import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { sorted, tempFolder, tinyRings } from '../../support/index.js';
import { read } from './files.jobs.js';

export function fileWith(name, content) {
  return join(tempFolder({ [name]: content }), name);
}

export function readInOrder(method, paths, options) {
  return read.collect({ method, paths, options }, { parallelism: 1 });
}

/** Three threads with tiny rings. */
export const CRAMPED = { parallelism: 3, ...tinyRings };

/** Reads a file whole and in tiny splits, and expects the same records of both. */
export async function readsAs(t, method, paths, options, expected) {
  t.deepEqual(await readInOrder(method, paths, options), expected);
  const split = await read.collect({ method, paths, options: { ...options, splitBytes: 7 } }, CRAMPED);
  t.deepEqual(sorted(split), sorted(expected));
}

export function finishedText(folder) {
  const names = readdirSync(folder).filter((name) => !name.startsWith('.'));
  return names
    .sort()
    .map((name) => readFileSync(join(folder, name), 'utf8'))
    .join('');
}

/** The bytes of a text as programs save it. */
export const SAVED_AS = {
  'UTF-8 with a byte-order mark': (text) => `\ufeff${text}`,
  'UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'UTF-16, big-endian': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  'UTF-16 with no mark': (text) => Buffer.from(text, 'utf16le'),
  'Windows-1252': (text) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1'),
  CRLF: (text) => text.replaceAll('\n', '\r\n'),
  CR: (text) => text.replaceAll('\n', '\r'),
  'mixed line ends': (text) => text.replace('\n', '\r\n'),
  'no last line end': (text) => text.trimEnd(),
  gzip: (text) => gzipSync(text),
  'gzip in two members': (text) => Buffer.concat([gzipSync(text.slice(0, 3)), gzipSync(text.slice(3))]),
  'gzip of UTF-16': (text) => gzipSync(Buffer.from(`\ufeff${text}`, 'utf16le')),
};
