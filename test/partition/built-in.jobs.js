import { defineJob } from 'millrace';

const PARTITIONERS = {
  hash: (stream) => stream.keyBy(({ value }) => value % 50),
  custom: (stream) => stream.partitionCustom((key, subtasks) => key % subtasks, 'value'),
  outOfRange: (stream) => stream.partitionCustom((key, subtasks) => subtasks, 'value'),
};

/** Says of each record which subtask sent it and which got it. */
export const routed = defineJob(import.meta.url, (env, { partitioner, senders, receivers, count }) => {
  const sent = env
    .fromSequence(0, count - 1)
    .setParallelism(senders)
    .process((value, ctx, out) => out.collect({ value, sender: ctx.subtaskIndex }))
    .setParallelism(senders);
  return (PARTITIONERS[partitioner]?.(sent) ?? sent[partitioner]())
    .process((record, ctx, out) => out.collect({ ...record, receiver: ctx.subtaskIndex }))
    .setParallelism(receivers)
    .startNewChain();
});
