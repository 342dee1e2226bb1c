import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { inspect } from 'node:util';
import { gzipSync } from 'node:zlib';
import { read } from './files.jobs.js';

/** A new folder that holds `files`, by name, and goes when the test ends. */
export function folderWith(t, files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-files-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function fileWith(t, name, content) {
  return join(folderWith(t, { [name]: content }), name);
}

export function sorted(records) {
  return records
    .map((record) => [inspect(record, { depth: null, maxStringLength: null }), record])
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, record]) => record);
}

export function readInOrder(method, paths, options) {
  return read.collect({ method, paths, options }, { parallelism: 1 });
}

/** Three threads, tiny splits and tiny rings. */
export const CRAMPED = { parallelism: 3, ringBytes: 256, batchSize: 3 };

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
