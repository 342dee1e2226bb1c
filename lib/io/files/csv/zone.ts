import { show } from '../../../support/describe.js';
import type { FromLocal } from './dates.js';

const DAY = 86_400_000;
const MOST_CACHED = 10_000;

/** A time that the clocks pass twice is the first; one that they skip is moved forward, as in Temporal and Java. */
export function localTimeIn(timeZone: string | undefined): FromLocal {
  if (timeZone === undefined) return (local) => local;
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    throw new RangeError(`The option 'timeZone' must name a zone, such as 'Europe/Oslo', but got ${show(timeZone)}.`);
  }
  const offsetAt = (instant: number): number => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] = /GMT(?:(.)(\d+):(\d+)(?::(\d+))?)?/.exec(
      format.format(instant),
    )!;
    return (sign === '+' ? 1000 : -1000) * ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds));
  };
  const offsetsByDay = new Map<number, number>();
  const offsetOnDay = (day: number): number => {
    if (offsetsByDay.size > MOST_CACHED) offsetsByDay.clear();
    if (!offsetsByDay.has(day)) offsetsByDay.set(day, offsetAt(day * DAY));
    return offsetsByDay.get(day)!;
  };
  return (local) => {
    const day = Math.floor(local / DAY);
    const [before, after] = [offsetOnDay(day - 1), offsetOnDay(day + 2)];
    const afterChange = before !== after && offsetAt(local - before) !== before && offsetAt(local - after) === after;
    return local - (afterChange ? after : before);
  };
}
