/** Durations, as the milliseconds that the rest of the API takes. */
export const Time = Object.freeze({
  milliseconds: (count: number): number => count,
  seconds: (count: number): number => Math.round(count * 1000),
  minutes: (count: number): number => Math.round(count * 60_000),
  hours: (count: number): number => Math.round(count * 3_600_000),
  days: (count: number): number => Math.round(count * 86_400_000),
});
