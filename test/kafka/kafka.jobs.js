import { defineJob, OutputTag, TumblingEventTimeWindows, WatermarkStrategy } from 'millrace';
import { kafkaSink, kafkaSource } from 'millrace/kafka';

const DECODERS = {
  whole: ({ key, value, headers, ...rest }) => ({
    ...rest,
    key: key && String(key),
    value: value && String(value),
    headers: Object.fromEntries(Object.entries(headers).map(([name, content]) => [name, String(content)])),
  }),
  even: ({ value }) => (JSON.parse(value) % 2 === 0 ? JSON.parse(value) : undefined),
};
const bad = new OutputTag('bad');

export const reading = defineJob(import.meta.url, (env, { decode, ...options }) =>
  env.fromSource(kafkaSource({ ...options, decode: DECODERS[decode] })),
);

export const badOnes = defineJob(import.meta.url, (env, options) =>
  env.fromSource(kafkaSource({ ...options, onBadRecord: bad })).getSideOutput(bad),
);

/** Takes one record, and then no more until `gate` is set. */
export const stalling = defineJob(import.meta.url, (env, { gate, ...options }) => {
  env.fromSource(kafkaSource(options)).addSink(() => {
    if (Atomics.load(gate, 0) > 0) return;
    return new Promise((resolve) => {
      const timer = setInterval(() => Atomics.load(gate, 0) > 0 && resolve(clearInterval(timer)), 10);
    });
  });
});

export const counts = (stream) =>
  stream
    .keyBy('key')
    .window(TumblingEventTimeWindows.of(1000))
    .aggregate(
      { createAccumulator: () => 0, add: (_, count) => count + 1, getResult: (count) => count, merge: (a, b) => a + b },
      (key, { start }, count) => ({ key, start, count }),
    );

/** By the messages' own timestamps. */
export const windows = defineJob(import.meta.url, (env, { idleMs, ...options }) => {
  const time = WatermarkStrategy.forMonotonousTimestamps();
  return counts(env.fromSource(kafkaSource(options), idleMs ? time.withIdleness(idleMs) : time));
});

/** Each input goes to `copies` as it is, and is counted in `totals`. `pauseEvery` records cost a millisecond. */
export const pipeline = defineJob(import.meta.url, (env, { brokers, input, copies, totals, stop, pauseEvery }) => {
  const never = new Int32Array(new SharedArrayBuffer(4));
  const records = env
    .fromSource(
      kafkaSource({ brokers, topics: [input], stop, groupId: input }),
      WatermarkStrategy.forMonotonousTimestamps(),
    )
    .map((record) => {
      if (record.id % pauseEvery === 0) Atomics.wait(never, 0, 0, 1);
      return record;
    });
  const sink = (topic) => kafkaSink({ brokers, topic, key: ({ key }) => key, transactionalIdPrefix: topic });
  records.sinkTo(sink(copies));
  counts(records).sinkTo(sink(totals));
});

export const writing = defineJob(import.meta.url, (env, { values, input, keyed, raw, ...options }) => {
  const sink = kafkaSink({
    ...options,
    key: keyed ? ({ key }) => key : undefined,
    encode: raw ? (message) => message : undefined,
  });
  (input ? env.fromFeed(input) : env.fromCollection(values)).sinkTo(sink);
});

export const writingEventTime = defineJob(import.meta.url, (env, options) => {
  env
    .fromElements(5000, 7000)
    .assignTimestamps((time) => time)
    .sinkTo(kafkaSink({ ...options, timestamps: 'event' }));
});

export const twoSinks = defineJob(import.meta.url, (env, options) => {
  const values = env.fromElements(1);
  values.sinkTo(kafkaSink(options));
  values.sinkTo(kafkaSink(options));
});

/** With `dies`, the process is killed when its last checkpoint is durable, and before Kafka hears of that. */
export const dyingBeforeCommit = defineJob(import.meta.url, (env, { dies, ...options }) => {
  const sink = kafkaSink(options);
  const createWriter = (context) => {
    const writer = sink.createWriter(context);
    if (dies) writer.commit = () => process.kill(process.pid, 'SIGKILL');
    return writer;
  };
  env
    .fromElements(1, 2, 3)
    .sinkTo({ ...sink, createWriter })
    .setParallelism(1);
});

/** The password comes from the environment, as it would in production. */
export const copyingSecurely = defineJob(import.meta.url, (env, { brokers, ca, mechanism, from, to }) => {
  const access = { brokers, tls: { ca }, sasl: { mechanism, username: 'ada', password: process.env.KAFKA_PASSWORD } };
  env
    .fromSource(kafkaSource({ ...access, topics: [from], stop: 'latest', groupId: from }))
    .sinkTo(kafkaSink({ ...access, topic: to, transactionalIdPrefix: to }));
});
