import { parse } from 'csv-parse/sync';
import { defineJob, Time, TumblingEventTimeWindows } from 'millrace';
import Papa from 'papaparse';
import { inferSchema, initParser } from 'udsv';
import { readChunks } from '../data/chunks.js';
import type { FlightsInput } from '../data/flights.js';
import type { Row } from '../workloads/workload.js';

const DAY = 86_400_000;

/** The minutes of delay at each airport on each day. */
export const job = defineJob(import.meta.url, (env, { path }: FlightsInput) =>
  env
    .readCsv(path, { columns: { date: 'date', delay: 'number', origin: 'string' } })
    .assignTimestamps((flight) => flight.date)
    .keyBy('origin')
    .window(TumblingEventTimeWindows.of(Time.days(1)))
    .sum('delay')
    .project('origin', 'delay'),
);

/** The loops may rely on what is true of this file: its rows are in order of time, and no field has a line break. */
function loopOn(rowsOf: (text: string) => string[][]): (input: FlightsInput) => Row[] {
  return ({ path }) => {
    const results: Row[] = [];
    const delays = new Map<string, { sum: number }>();
    const endDay = (): void => {
      for (const [origin, { sum }] of delays) results.push([origin, sum]);
      delays.clear();
    };
    let today = NaN;
    let headerRows = 1;
    for (const chunk of readChunks(path)) {
      const rows = rowsOf(chunk);
      for (let index = headerRows; index < rows.length; index++) {
        const row = rows[index];
        const day = Math.floor(Date.parse(row[0]) / DAY);
        if (day !== today) endDay();
        today = day;
        const entry = delays.get(row[3]);
        if (entry === undefined) delays.set(row[3], { sum: Number(row[1]) });
        else entry.sum += Number(row[1]);
      }
      headerRows = 0;
    }
    endDay();
    return results;
  };
}

const udsvParser = initParser(inferSchema('a,b,c,d,e\n', { header: () => [] }));

export const papaparse = loopOn((text) => Papa.parse<string[]>(text, { delimiter: ',', newline: '\n' }).data);
export const udsv = loopOn((text) => udsvParser.stringArrs<string[]>(`${text}\n`));
export const csvParse = loopOn((text) => parse(text));

/** Whether each parser keeps a row with a missing field apart from the next, so that it can be reported. */
export function keepsShortRowsApart(): Record<string, boolean> {
  const text = '1,2,3,4\n1,2,3,4,5\n1,2,3,4,5\n';
  return {
    papaparse: Papa.parse<string[]>(text).data[0].length === 4,
    udsv: udsvParser.stringArrs<string[]>(text)[0].length === 4,
    csvParse: parse(text, { relaxColumnCount: true })[0].length === 4,
  };
}
