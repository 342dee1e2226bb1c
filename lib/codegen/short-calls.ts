import { outOfLine } from './out-of-line.js';

/**
 * V8 compiles a hot function for its next call. One that is still in its loop by then is compiled a second time, to be
 * entered in mid-loop, and for a whole chain that is the largest job a thread's compiler gets. So a loop over records
 * is called for this many at a time.
 */
export const SHORT_CALL = 64;

export type Loop = (from: number, to: number) => void;

export function inShortCalls(loop: Loop): Loop {
  const apart = outOfLine(loop);
  return (from, to) => {
    for (let at = from; at < to; at += SHORT_CALL) apart(at, Math.min(to, at + SHORT_CALL));
  };
}
