import { fileURLToPath } from 'node:url';
import { type AirportDay, dailyDelays } from './daily-delays.js';

// Three million US flights of 2001, from the Bureau of Transportation Statistics by way of the vega-datasets package.
const path = fileURLToPath(new URL('../data/flights-3m.parquet', import.meta.resolve('vega-datasets')));

const run = dailyDelays.start({ path });
const daysByAirport = new Map<string, AirportDay[]>();
for await (const day of run) {
  if (!daysByAirport.get(day.airport)?.push(day)) daysByAirport.set(day.airport, [day]);
}
const { durationMs, operators } = await run.result;

const meanDelay = ({ flights, totalDelay }: Pick<AirportDay, 'flights' | 'totalDelay'>): number => totalDelay / flights;
const whole = (count: number): string => Math.round(count).toLocaleString('en-US');
const row = (airport: string, flights: string, mean: string, worst: string): void =>
  console.log(`${airport.padEnd(7)} ${flights.padStart(8)} ${mean.padStart(11)}  ${worst}`);

const airports = [...daysByAirport].map(([airport, days]) => ({
  airport,
  flights: days.reduce((sum, { flights }) => sum + flights, 0),
  totalDelay: days.reduce((sum, { totalDelay }) => sum + totalDelay, 0),
  worst: days.reduce((worst, day) => (meanDelay(day) > meanDelay(worst) ? day : worst)),
}));

row('Airport', 'Flights', 'Mean delay', 'Worst day (mean delay over flights)');
for (const airport of airports.sort((a, b) => b.flights - a.flights).slice(0, 10)) {
  const { day, flights } = airport.worst;
  const worst = `${day.toISOString().slice(0, 10)} (${whole(meanDelay(airport.worst))} min over ${whole(flights)})`;
  row(airport.airport, whole(airport.flights), `${meanDelay(airport).toFixed(1)} min`, worst);
}

const [{ recordsOut: records, subtasks }] = operators;
const seconds = durationMs / 1000;
console.log(`\n${whole(records)} flights in ${seconds.toFixed(1)} s: ${whole(records / seconds)} records a second`);
for (const { threadId, recordsOut } of subtasks) {
  console.log(`thread ${threadId}: ${whole(recordsOut)} records (${Math.round((100 * recordsOut) / records)}%)`);
}
