import test from 'ava';
import fc from 'fast-check';
import { CalendarWindows, Time } from 'millrace';
import { range } from '../support/index.js';
import { harness } from './harness.js';

function windowAt(unit, zone, instant) {
  const [{ start, end }] = CalendarWindows.of(unit, zone).assignWindows(undefined, Date.parse(instant));
  return [start, end].map((time) => new Date(time).toISOString().slice(0, 16));
}

for (const [what, unit, zone, instant, expected] of [
  ['a day of 25 hours', 'day', 'Europe/Copenhagen', '2025-10-26T12:00Z', ['2025-10-25T22:00', '2025-10-26T23:00']],
  ['an hour that repeats', 'hour', 'Europe/Copenhagen', '2025-10-26T00:30Z', ['2025-10-26T00:00', '2025-10-26T01:00']],
  ['its repeat', 'hour', 'Europe/Copenhagen', '2025-10-26T01:30Z', ['2025-10-26T01:00', '2025-10-26T02:00']],
  ['a day with no midnight', 'day', 'America/Sao_Paulo', '2018-11-04T12:00Z', ['2018-11-04T03:00', '2018-11-05T02:00']],
  [
    'a zone that is 45 minutes off',
    'hour',
    'Asia/Kathmandu',
    '2025-01-01T00:00Z',
    ['2024-12-31T23:15', '2025-01-01T00:15'],
  ],
  ['a week, from Monday', 'week', 'UTC', '2025-01-05T23:59Z', ['2024-12-30T00:00', '2025-01-06T00:00']],
  ['a leap February', 'month', 'America/New_York', '2024-03-01T04:59Z', ['2024-02-01T05:00', '2024-03-01T05:00']],
  ['a month before 1970', 'month', 'UTC', '1969-12-31T23:59Z', ['1969-12-01T00:00', '1970-01-01T00:00']],
]) {
  test(`calendar windows get ${what} right`, (t) => t.deepEqual(windowAt(unit, zone, instant), expected));
}

test('30 March 2025 has 23 hours in Copenhagen', (t) => {
  const operator = harness((stream) =>
    stream.keyBy('key').window(CalendarWindows.of('day', 'Europe/Copenhagen')).sum('hours'),
  );
  for (const hour of range(71))
    operator.push({ key: 'a', hours: 1 }, Date.parse('2025-03-29T00:00+01:00') + Time.hours(hour));
  operator.end();
  t.deepEqual(
    operator.takeValues().map(({ hours }) => hours),
    [24, 23, 24],
  );
});

test('a day or month holds exactly the times that the zone gives that date', (t) => {
  const zones = [
    'Europe/London',
    'America/Havana',
    'America/Santiago',
    'Australia/Lord_Howe',
    'Pacific/Apia',
    'Africa/Cairo',
  ];
  for (const [timeZone, unit] of zones.flatMap((zone) => [
    [zone, 'day'],
    [zone, 'month'],
  ])) {
    const assigner = CalendarWindows.of(unit, timeZone);
    const { format } = new Intl.DateTimeFormat('en', {
      timeZone,
      year: 'numeric',
      month: 'numeric',
      [unit]: 'numeric',
    });
    // In 2011 Samoa skipped a day.
    const times = fc.integer({ min: 0, max: 2 * 366 * 24 }).map((hour) => Date.parse('2011-01-01') + Time.hours(hour));
    const holds = (time) => {
      const [{ start, end }] = assigner.assignWindows(undefined, time);
      return (
        [start - 1, start, end - 1, end].map((edge) => format(edge) === format(time)).join() === 'false,true,true,false'
      );
    };
    t.notThrows(() =>
      fc.assert(fc.property(times, holds), { seed: 4, numRuns: 150, examples: [[Date.parse('2011-12-30T10:00Z')]] }),
    );
  }
});
