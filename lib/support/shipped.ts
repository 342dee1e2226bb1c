/** In the code that a cluster is sent, each file lies at its path on the caller, below a folder of this name. */
export const SHIPPED_ROOT = 'millrace-shipped';

/** The place that a path among the shipped files stands for. Any other path is left as it is. */
export function toCallersPath(path: string): string {
  const at = path.indexOf(`/${SHIPPED_ROOT}/`);
  return at < 0 ? path : path.slice(at + 1 + SHIPPED_ROOT.length);
}
