import { appendFileSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { defineJob, TumblingEventTimeWindows, WatermarkStrategy } from 'millrace';

/** Each shard is a list of times. With `visible`, shard k has only `visible[k]` of them so far, and is unlisted at -1. */
function shardSource({ shards, batch = 7, visible, acknowledged }) {
  const lengthOf = (shard) => (visible ? Atomics.load(visible, shard) : shards[shard].length);
  const list = () =>
    shards
      .map((_, shard) => ({ id: `shard-${shard}`, shard, position: 0 }))
      .filter(({ shard }) => lengthOf(shard) >= 0);
  return {
    name: 'shards',
    endless: visible !== undefined,
    listSplits: list,
    createReader: () => ({
      async fetch({ shard, position }) {
        if (shard % 2 === 1) await setTimeout(1);
        const length = lengthOf(shard);
        const times = shards[shard].slice(position, Math.min(length, position + batch));
        const more = position + times.length < length;
        return {
          values: times.map((time, index) => ({ shard, index: position + index, time, count: 1 })),
          positionAt: (count) => position + count,
          timestampAt: (index) => times[index],
          more,
          done: !visible && !more,
        };
      },
      discover: visible && list,
      discoverEveryMs: 10,
      lag: (splits) => splits.reduce((lag, { shard, position }) => lag + lengthOf(shard) - position, 0),
      commit:
        acknowledged &&
        ((splits) => splits.forEach(({ shard, position }) => Atomics.store(acknowledged, shard, position))),
    }),
  };
}

/** A transaction is a file, which its commit renames. */
function folderSink(folder) {
  const publish = (name) => renameSync(join(folder, `${name}.open`), join(folder, `${name}.done`));
  return {
    name: 'folder',
    recover({ transactions }) {
      const open = readdirSync(folder).flatMap((file) => /^(.*)\.open$/.exec(file)?.[1] ?? []);
      for (const name of open) {
        if (transactions.includes(name)) publish(name);
        else rmSync(join(folder, `${name}.open`));
      }
    },
    createWriter() {
      let name;
      return {
        write(value) {
          if (name === undefined) writeFileSync(join(folder, `${(name = crypto.randomUUID())}.open`), '');
          appendFileSync(join(folder, `${name}.open`), `${JSON.stringify(value)}\n`);
        },
        prepareCommit() {
          const prepared = name;
          name = undefined;
          return prepared;
        },
        commit: (prepared) => prepared && publish(prepared),
      };
    },
  };
}

export const reading = defineJob(import.meta.url, (env, params) => env.fromSource(shardSource(params)));

export const windows = defineJob(import.meta.url, (env, { idleMs, timed = true, ...params }) => {
  const time = WatermarkStrategy.forMonotonousTimestamps();
  return env
    .fromSource(shardSource(params), timed ? (idleMs ? time.withIdleness(idleMs) : time) : undefined)
    .keyBy(() => 'all')
    .window(TumblingEventTimeWindows.of(10))
    .sum('count')
    .map(({ time, count }) => [time - (time % 10), count]);
});

export const timeless = defineJob(import.meta.url, (env, params) =>
  env.fromSource(
    shardSource(params),
    WatermarkStrategy.forGenerator(() => ({ onEvent() {} })),
  ),
);

/** Gives the watermark under which each record comes. */
export const generating = defineJob(import.meta.url, (env, params) => {
  const time = WatermarkStrategy.forGenerator(() => ({
    onEvent: (_, timestamp, output) => output.emitWatermark(timestamp - 20),
  }));
  return env.fromSource(shardSource(params), time).process((_, ctx, out) => out.collect(ctx.currentWatermark));
});

/** The hook of that name answers only when its signal is aborted, as a connector's does while its server is down. */
export const waiting = defineJob(import.meta.url, (env, { hook, calls }) => {
  const wait = ({ signal }) => (Atomics.add(calls, 0, 1), setTimeout(2 ** 30, undefined, { signal }));
  env.fromSource({ ...shardSource({ shards: [] }), [hook]: wait }).sinkTo({
    name: 'nowhere',
    createWriter: () => ({ write() {} }),
    [hook]: wait,
  });
});

/** The commits whose numbers are in `failing` throw. */
export const copying = defineJob(import.meta.url, (env, { folder, commits, failing, ...params }) => {
  const sink = folderSink(folder);
  const createWriter = () => {
    const writer = sink.createWriter();
    const commit = (name) => {
      if (name && failing.includes(Atomics.add(commits, 0, 1))) throw new Error('The commit failed.');
      writer.commit(name);
    };
    return { ...writer, commit, write: (value) => (writer.write(value), value.index % 4 === 0 && setTimeout(1)) };
  };
  env.fromSource(shardSource(params)).sinkTo({ ...sink, createWriter });
});

class Cursor {
  constructor(offset) {
    this.offset = offset;
  }
}

/** Gives the types that its one split arrives with, and the timestamp of each of `times`. */
export const typed = defineJob(import.meta.url, (env, { times }) => {
  env.registerClass(Cursor);
  const source = {
    name: 'typed',
    listSplits: () => [{ id: 'a', token: Buffer.from('t'), position: new Cursor(0) }],
    createReader: () => ({
      fetch: ({ token, position }) => ({
        values: times.slice(position.offset).map(() => `${token.constructor.name} ${position.constructor.name}`),
        positionAt: (count) => new Cursor(position.offset + count),
        timestampAt: (index) => times[position.offset + index],
        done: true,
      }),
    }),
  };
  return env.fromSource(source).process((types, ctx, out) => out.collect([types, ctx.timestamp]));
});

export const misusing = defineJob(import.meta.url, (env, { mistake }) => {
  const source = shardSource({ shards: [[1]] });
  const split = { id: 'a', position: 0 };
  const listing = (listed) => env.fromSource({ ...source, listSplits: () => [listed] });
  const fetching = (batch) =>
    env.fromSource({ ...source, createReader: () => ({ fetch: () => ({ values: [1], done: true, ...batch }) }) });
  const writing = (createWriter) => env.fromElements(1).sinkTo({ name: 'sink', recover() {}, createWriter });
  ({
    unplaced: () => listing({ id: 'a' }),
    closure: () => listing({ ...split, read() {} }),
    instance: () => listing({ id: 'a', position: new Cursor(0) }),
    lostPosition: () => fetching({ positionAt() {} }),
    promisedPosition: () => fetching({ positionAt: async (count) => count }),
    textTime: () => fetching({ positionAt: (count) => count, timestampAt: () => '2026-01-05' }),
    promisedWriter: () => writing(async () => ({ write() {} })),
    onlyCommit: () => writing(() => ({ write() {}, commit() {} })),
    onlyPrepare: () => writing(() => ({ write() {}, prepareCommit() {} })),
    options: () => env.fromSource({ password: 'hunter2' }),
    strategy: () => env.fromSource(source, 5),
    twins: () => env.fromSource({ ...source, listSplits: () => [split, split] }),
    batch: () => env.fromSource({ ...source, createReader: () => ({ fetch: () => [1] }) }),
    fetch: () => env.fromSource({ ...source, createReader: () => ({ fetch: () => Promise.reject(new Error('No.')) }) }),
    sink: () => env.fromElements(1).sinkTo({ write() {} }),
    recover: () => env.fromElements(1).sinkTo({ ...folderSink(''), recover: undefined }),
  })[mistake]();
});
