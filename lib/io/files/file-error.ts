/** Says which file a system or library error was about, and keeps its `code`. */
export function fileError(message: string, cause: unknown): Error {
  const { code, message: detail } = cause as NodeJS.ErrnoException;
  const reason = code === 'ENOSPC' || code === 'EDQUOT' ? `the disk is full (${code})` : detail;
  return Object.assign(new Error(`${message}: ${reason}.`, { cause }), code === undefined ? {} : { code });
}
