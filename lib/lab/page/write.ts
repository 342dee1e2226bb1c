import { statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { requirePath } from '../../io/files/paths.js';
import type { PartitioningReport } from '../report.js';

/** Fails before the work, not after it. */
export function requirePagePath(given: string): string {
  const path = resolve(requirePath(given, "The option 'html'"));
  const isFolder = (place: string): boolean => statSync(place, { throwIfNoEntry: false })?.isDirectory() === true;
  if (isFolder(path)) throw new Error(`Cannot write the page to ${path}, which is a folder.`);
  if (!isFolder(dirname(path))) throw new Error(`Cannot write the page: there is no folder ${dirname(path)}.`);
  return path;
}

export async function writePage(path: string, report: PartitioningReport): Promise<void> {
  const { renderPage } = await import('./page.js');
  await writeFile(path, renderPage(report));
}
