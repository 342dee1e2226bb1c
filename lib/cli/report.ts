import { inspect } from 'node:util';
import { toError } from '../support/errors.js';
import { ExitCode } from './exit.js';
import { printable } from '../support/format.js';
import { describePlace } from './place.js';

/** The command itself is wrong, rather than the job or its input. */
export class UsageError extends Error {}

export function say(message: string): void {
  process.stderr.write(`millrace: ${message.split('\n').map(printable).join('\n')}\n`);
}

/** Prints a sentence and the place in the user's code, and gives the exit code. */
export function reportError(thrown: unknown): number {
  const error = toError(thrown);
  say(error.message);
  const wantsStack = Boolean(process.env.MILLRACE_STACK);
  process.stderr.write(wantsStack ? `${inspect(error, { depth: 8 })}\n` : describePlace(thrown));
  return error instanceof UsageError ? ExitCode.Usage : ExitCode.Failure;
}

/** Replaces Node's way of printing warnings, which speaks of process ids and of its own flags. */
export function reportWarnings(): void {
  // With --no-warnings there is no listener.
  if (process.listenerCount('warning') === 0) return;
  process.removeAllListeners('warning').on('warning', ({ message }) => say(`warning: ${message}`));
}
