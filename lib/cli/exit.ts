import { setImmediate } from 'node:timers/promises';

export const ExitCode = { Failure: 1, Usage: 2, SIGINT: 130, SIGTERM: 143 } as const;

/** Ends the process once its output has left it, whatever timers or sockets a job's module has left open. */
export async function exit(): Promise<never> {
  // Warnings are emitted a tick late.
  await setImmediate();
  for (const stream of [process.stdout, process.stderr]) {
    if (stream.writableLength > 0) await new Promise((resolve) => stream.write('', resolve));
  }
  process.exit();
}

/** Calls `stop` on the first Ctrl-C or SIGTERM, and leaves a second to end the process. Returns how to undo this. */
export function onInterrupt(stop: () => void): () => void {
  const undo = (): void => void process.off('SIGINT', interrupt).off('SIGTERM', interrupt);
  const interrupt = (signal: 'SIGINT' | 'SIGTERM'): void => {
    undo();
    process.exitCode = ExitCode[signal];
    stop();
  };
  process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
  return undo;
}
