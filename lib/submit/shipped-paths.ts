import { sep } from 'node:path';
import { SHIPPED_ROOT } from '../support/shipped.js';

/** The part of the build that makes bundles, and is the only one to stay out of them. */
export const SHIPPING_CHUNK = 'bundle/chunks/shipping.cjs';

const UNPACKED = new RegExp(String.raw`(?<=^|[\s('"]|file://)/(?!/)[^\s'"]*?/${SHIPPED_ROOT}(?=/)`, 'g');
const COMPILED = /(?<=\.[cm]?ts)\.[cm]js\b/g;

export function toShippedPath(path: string): string {
  return [SHIPPED_ROOT, ...path.split(sep).filter(Boolean)].join('/');
}

export function namesShippedPath(text: string): boolean {
  return text.includes(`/${SHIPPED_ROOT}/`);
}

export function withCallersPaths(text: string): string {
  return namesShippedPath(text) ? text.replace(UNPACKED, '').replace(COMPILED, '') : text;
}
