import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { defineJob, WatermarkStrategy } from 'millrace';
import { kafkaSink, kafkaSource } from 'millrace/kafka';
import { DISORDER, operators } from '../checkpoint/faults.jobs.js';
import { counts } from '../kafka/kafka.jobs.js';
import { signIn, sleep } from './cluster.jobs.js';

/** A fold that depends on the input's order, a join, timers, and windows that are aggregated before the shuffle. */
export const OUTPUTS = ['inOrder', 'interval', 'timers', 'sliding'];
export const PAUSE_MS = 4;

/** From a file to files, and from Kafka to Kafka. It dawdles until there is a file `hurry`, to be there for each kill. */
export const filesAndKafka = defineJob(import.meta.url, (env, params) => {
  const { folder, output, brokers, topics } = params;
  signIn(params);
  const dawdle = (record) => {
    if (!existsSync(join(folder, 'hurry'))) sleep(PAUSE_MS);
    return record;
  };
  const events = env
    .readJsonLines(join(folder, 'events.jsonl'), { splitBytes: 2000 })
    .map(dawdle)
    .assignTimestampsAndWatermarks(
      WatermarkStrategy.forBoundedOutOfOrderness(DISORDER).withTimestampAssigner(({ time }) => time),
    );
  for (const name of OUTPUTS) operators[name](events).writeJsonLines(join(output, name));
  if (!topics) return;

  const messages = env
    .fromSource(
      kafkaSource({ brokers, topics: [topics.input], stop: 'latest' }),
      WatermarkStrategy.forMonotonousTimestamps(),
    )
    .map(dawdle);
  const sink = (topic) => kafkaSink({ brokers, topic, key: ({ key }) => key, transactionalIdPrefix: topic });
  messages.sinkTo(sink(topics.copies));
  counts(messages).sinkTo(sink(topics.totals));
});
