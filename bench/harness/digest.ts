import { mix } from '../data/events.js';
import type { Row } from '../workloads/workload.js';

/** What results are compared by. It ignores the order of rows. flink/Digest.java computes the same. */
export interface Digest {
  rows: number;
  sum: number;
  checksum: number;
}

/** Java's `String.hashCode`. */
function hashOf(text: string): number {
  let hash = 0;
  for (let index = 0; index < text.length; index++) hash = (Math.imul(hash, 31) + text.charCodeAt(index)) | 0;
  return hash;
}

export function addRow(digest: Digest, row: Row): void {
  const [key, value] = typeof row === 'number' ? ['', row] : row;
  digest.rows++;
  digest.sum += value;
  digest.checksum = (digest.checksum + mix(hashOf(String(key)) ^ mix(value))) | 0;
}

export function digestOf(rows: Iterable<Row>): Digest {
  const digest = { rows: 0, sum: 0, checksum: 0 };
  for (const row of rows) addRow(digest, row);
  return digest;
}
