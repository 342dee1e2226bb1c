import { show } from '../support/describe.js';

/** How far a zone's clocks are ahead of UTC at an instant. */
export type ZoneOffset = (time: number) => number;

/** `needs` starts the error for an unknown zone, as in "Calendar windows need". */
export function zoneOffset(timeZone: string, needs: string): ZoneOffset {
  let format: Intl.DateTimeFormat;
  try {
    // Without a zone, Intl would take the machine's.
    format = new Intl.DateTimeFormat('en-US', { timeZone: String(timeZone), timeZoneName: 'longOffset' });
  } catch {
    throw new RangeError(`${needs} a time zone such as 'Europe/Copenhagen' or 'UTC', but got ${show(timeZone)}.`);
  }
  return (time) => {
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+-])(\d+):(\d+)(?::(\d+))?/.exec(format.format(time)) ?? [];
    return (sign === '-' ? -1000 : 1000) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
  };
}
