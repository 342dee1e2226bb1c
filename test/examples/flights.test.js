import test from 'ava';
import { fileURLToPath } from 'node:url';
import { asyncBufferFromFile, parquetRead } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { dailyDelays } from '../../dist/examples/daily-delays.js';
import { outputOf, runNode } from '../support/index.js';

const DAY = 86_400_000;
const path = fileURLToPath(new URL('../data/flights-3m.parquet', import.meta.resolve('vega-datasets')));

const lines = (days) => days.map((d) => `${d.airport} ${d.day.toISOString()} ${d.flights} ${d.totalDelay}`).sort();

async function plainLoop() {
  const chunks = { date: [], delay: [], origin: [] };
  const onChunk = ({ columnName, columnData, rowStart }) => chunks[columnName].push([rowStart, columnData]);
  await parquetRead({ file: await asyncBufferFromFile(path), columns: Object.keys(chunks), compressors, onChunk });
  const [dates, delays, origins] = Object.values(chunks).map((parts) =>
    [].concat(...parts.sort(([a], [b]) => a - b).map(([, data]) => Array.from(data))),
  );
  const airports = new Map();
  for (let row = 0; row < dates.length; row++) {
    const [airport, day] = [origins[row], Math.floor(dates[row].getTime() / DAY) * DAY];
    if (!airports.has(airport)) airports.set(airport, new Map());
    const days = airports.get(airport);
    if (!days.has(day)) days.set(day, { airport, day: new Date(day), flights: 0, totalDelay: 0 });
    days.get(day).flights++;
    days.get(day).totalDelay += Number(delays[row]);
  }
  return [...airports.values()].flatMap((days) => [...days.values()]);
}

let expected;
test.before(async () => (expected = await plainLoop()));

for (const parallelism of [1, 2, 5]) {
  test.serial(`the daily delays equal a plain loop's, row for row, at parallelism ${parallelism}`, async (t) => {
    t.is(lines(await dailyDelays.collect({ path }, { parallelism })).join('\n'), lines(expected).join('\n'));
  });
}

test.serial('npm start prints the ten busiest airports, the rate and the share of each thread', async (t) => {
  const output = await outputOf(runNode(['dist/examples/flights.js']));
  t.is(output.match(/^[A-Z]{3} +[\d,]+ +\d+\.\d min {2}2001-\d\d-\d\d \(\d+ min over [\d,]+\)$/gm).length, 10);
  t.regex(output, /^Airport.*\nORD +166,341 /);
  t.regex(output, /^3,000,000 flights in [\d.]+ s: [\d,]+ records a second\nthread \d+: [\d,]+ records \(\d+%\)/m);
});
