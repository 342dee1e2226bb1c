import { zoneOffset } from '../../../time/zone.js';
import type { FromLocal } from './dates.js';

const DAY = 86_400_000;
const MOST_CACHED = 10_000;

/** A time that the clocks pass twice is the first; one that they skip is moved forward, as in Temporal and Java. */
export function localTimeIn(timeZone: string | undefined): FromLocal {
  if (timeZone === undefined) return (local) => local;
  const offsetAt = zoneOffset(timeZone, "The option 'timeZone' needs");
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
