import { defineJob, Time, TumblingEventTimeWindows } from 'millrace';

interface Flight {
  date: Date;
  /** In minutes. */
  delay: number;
  origin: string;
}

export interface AirportDay {
  airport: string;
  day: Date;
  flights: number;
  totalDelay: number;
}

/** For each airport and day, how many flights left and how late they were in all. */
export const dailyDelays = defineJob(import.meta.url, (env, { path }: { path: string }) =>
  env
    .readParquet<Flight>(path, { columns: ['date', 'delay', 'origin'] })
    .name('flights')
    .assignTimestamps((flight) => flight.date)
    .keyBy('origin')
    .window(TumblingEventTimeWindows.of(Time.days(1)))
    .aggregate(
      {
        createAccumulator: () => ({ flights: 0, totalDelay: 0 }),
        add: (flight, sums) => ({ flights: sums.flights + 1, totalDelay: sums.totalDelay + flight.delay }),
        getResult: (sums) => sums,
        // With merge, each thread aggregates what it reads, and only the sums cross threads.
        merge: (a, b) => ({ flights: a.flights + b.flights, totalDelay: a.totalDelay + b.totalDelay }),
      },
      (airport, window, sums): AirportDay => ({ airport, day: new Date(window.start), ...sums }),
    ),
);
