import { readFileSync } from 'node:fs';

/** The columns of /proc/stat up to and including steal. */
const COLUMNS = 8;

function cpuTimes(): number[] {
  return readFileSync('/proc/stat', 'utf8')
    .split(/\s+/, COLUMNS + 1)
    .slice(1)
    .map(Number);
}

/**
 * Gives a function that says what share of the processors' time a virtual machine's host has taken since. A host
 * takes most when every core is busy, which lowers our ratios to a loop. Only Linux tells.
 */
export function watchSteal(): () => number {
  if (process.platform !== 'linux') return () => 0;
  const before = cpuTimes();
  return () => {
    const spent = cpuTimes().map((time, column) => time - before[column]);
    return (
      spent[COLUMNS - 1] /
      Math.max(
        1,
        spent.reduce((a, b) => a + b),
      )
    );
  };
}
