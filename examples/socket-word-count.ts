// Counts the words that a TCP server sends, five seconds at a time. In two terminals:
//   nc -lk 9999
//   node dist/examples/socket-word-count.js 9999
import { defineJob, Time, TumblingProcessingTimeWindows } from 'millrace';

const wordCount = defineJob(import.meta.url, (env, params: { port: number }) =>
  env
    .socketTextStream('127.0.0.1', params.port)
    .flatMap((line) => line.toLowerCase().match(/[\p{L}\p{N}']+/gu) ?? [])
    .map((word) => ({ word, count: 1 }))
    .keyBy('word')
    .window(TumblingProcessingTimeWindows.of(Time.seconds(5)))
    .sum('count'),
);

for await (const { word, count } of wordCount.start({ port: Number(process.argv[2] ?? 9999) })) {
  console.log(`${word}: ${count}`);
}
