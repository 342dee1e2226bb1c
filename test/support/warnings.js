import { setImmediate } from 'node:timers/promises';

/**
 * Resolves with `{ value, warnings }`: what `action` gave, and Millrace's warnings meanwhile, which are not printed.
 * Warnings belong to the process, so use it in `test.serial`.
 */
export async function captureWarnings(action) {
  const warnings = [];
  const printers = process.listeners('warning');
  process.removeAllListeners('warning');
  process.on('warning', (warning) => {
    if (warning.name === 'MillraceWarning') warnings.push(warning);
    else for (const print of printers) print(warning);
  });
  try {
    return { value: await action(), warnings };
  } finally {
    // A warning is emitted on the next tick.
    await setImmediate();
    process.removeAllListeners('warning');
    for (const print of printers) process.on('warning', print);
  }
}
