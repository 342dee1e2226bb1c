import { sep } from 'node:path';

/** In a bundle, each file lies at its path on the caller, below one folder. So any process can map an error back. */
const ROOT = 'millrace-shipped';

/** The part of the build that makes bundles, and is the only one to stay out of them. */
export const SHIPPING_CHUNK = 'bundle/chunks/shipping.cjs';

const UNPACKED = new RegExp(String.raw`(?<=^|[\s('"]|file://)/(?!/)[^\s'"]*?/${ROOT}(?=/)`, 'g');
const COMPILED = /(?<=\.[cm]?ts)\.[cm]js\b/g;

export function toShippedPath(path: string): string {
  return [ROOT, ...path.split(sep).filter(Boolean)].join('/');
}

export function namesShippedPath(text: string): boolean {
  return text.includes(`/${ROOT}/`);
}

export function withCallersPaths(text: string): string {
  return namesShippedPath(text) ? text.replace(UNPACKED, '').replace(COMPILED, '') : text;
}
