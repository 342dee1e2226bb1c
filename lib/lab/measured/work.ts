/** Busy work. It is a number of steps, not a wait on the clock, which would pass while a thread had no core. */
export function work(seed: number, steps: number): number {
  let bits = seed | 1;
  for (let step = 0; step < steps; step++) bits = Math.imul(bits ^ (bits >>> 15), 0x2c1b3c6d);
  return bits >>> 16;
}

const TRIAL_STEPS = 1_000_000;
const TRIALS = 10;

/** How many steps take that long on this machine. */
export function stepsFor(microseconds: number): number {
  let fastestMs = Infinity;
  // Each trial needs the result of the last, or the compiler could leave the work out.
  for (let trial = 0, seed = 0; trial < TRIALS; trial++) {
    const start = performance.now();
    seed = work(seed, TRIAL_STEPS);
    fastestMs = Math.min(fastestMs, performance.now() - start);
  }
  return Math.round((microseconds * TRIAL_STEPS) / (fastestMs * 1000));
}
