/** Users tell our warnings from others by this type, and from each other by the code. */
export function emitWarning(code: string, message: string): void {
  process.emitWarning(message, { type: 'MillraceWarning', code });
}
