import { EventEmitter, once } from 'node:events';
import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { BroadcastChannel } from 'node:worker_threads';
import * as m from 'millrace';

const job = (build) => m.defineJob(import.meta.url, build);
const COUNT = 3000;

/** Tells the test, on whichever thread this runs. */
function report(channelName, event) {
  const channel = new BroadcastChannel(channelName);
  channel.postMessage(event);
  channel.close();
}

/** Yields the same object each time, as a source may. */
function* share({ subtaskIndex, parallelism }) {
  const reused = { n: 0 };
  for (reused.n = subtaskIndex; reused.n < COUNT; reused.n += parallelism) yield reused;
}

const createSources = () => ({
  'a generator': share,
  'an async generator': async function* (ctx) {
    yield* share(ctx);
  },
  'a promise of an array': async (ctx) => Array.from(share(ctx), (value) => ({ ...value })),
  'a Node stream': (ctx) => Readable.from(Array.from(share(ctx), (value) => ({ ...value }))),
  'a loop of collect calls': (ctx) => {
    for (const value of share(ctx)) ctx.collect(value);
  },
  'awaited collect calls': async (ctx) => {
    for (const value of share(ctx)) await ctx.collect(value);
  },
  'an event handler': {
    async open() {
      this.emitter = await new EventEmitter();
    },
    run(ctx) {
      this.emitter.on('data', ctx.collect);
      setImmediate().then(() => {
        for (const value of share(ctx)) this.emitter.emit('data', value);
        this.emitter.emit('end');
      });
      return once(this.emitter, 'end').then(() => {});
    },
  },
});
export const sourceForms = Object.keys(createSources());

export const numbers = job((env, { form }) => env.addSource(createSources()[form]).map(({ n }) => n));

const endlessRuns = {
  generator: (tell) =>
    function* () {
      try {
        for (;;) yield 1;
      } finally {
        tell('stopped');
      }
    },
  'async generator': (tell) =>
    async function* () {
      try {
        for (;;) yield 1;
      } finally {
        tell('stopped');
      }
    },
  'loop that watches the signal': (tell) => async (ctx) => {
    while (!ctx.signal.aborted) await ctx.collect(1);
    tell('stopped');
  },
};
export const endlessForms = Object.keys(endlessRuns);

export const endless = job((env, { form, channel }) => {
  const tell = (event) => report(channel, event);
  const hooks = { run: endlessRuns[form](tell), cancel: () => tell('cancel'), close: () => tell('close') };
  return env.addSource(hooks).setParallelism(1).name('endless');
});

const fail = () => {
  throw new Error('broken');
};
const brokenSources = {
  'throws in open': { open: async () => fail(), run: () => [] },
  'throws in run': fail,
  rejects: async () => (await setImmediate(), fail()),
  'throws in a generator': async function* () {
    yield 1;
    fail();
  },
  'throws in close': { run: () => [], close: async () => fail() },
  'returns what it subscribed to': (ctx) => new EventEmitter().on('data', ctx.collect),
};
export const collectsAfterItsEnd = job((env) =>
  env
    .addSource((ctx) => void setImmediate().then(() => ctx.collect(1)))
    .union(env.addSource(() => new Promise(() => {}))),
);
export const brokenSource = job((env, how) => env.addSource(brokenSources[how]));

const brokenSinks = {
  'throws in open': { open: async () => fail(), write() {} },
  'throws in write': fail,
  rejects: async () => fail(),
  'throws in flush': { write() {}, flush: fail },
  'throws in close': { write() {}, close: async () => fail() },
};
export const brokenSink = job((env, how) => env.fromElements(1).addSink(brokenSinks[how]));

/** Reports its calls when it is closed. Each hook takes a turn of the event loop, and must be waited for. */
export const loggedSink = job((env, { channel, failAt }) => {
  const calls = [];
  const logged = (name, result) => async (value, ctx) => {
    calls.push(name === 'write' ? `write ${value} at ${ctx.timestamp}` : name === 'commit' ? `commit ${value}` : name);
    const count = calls.length;
    await setImmediate();
    if (calls.length !== count) calls.push('overlap');
    if (name === 'write' && value === failAt) fail();
    if (name === 'close') report(channel, calls);
    return result;
  };
  const hooks = Object.fromEntries(['open', 'write', 'flush', 'commit', 'close'].map((name) => [name, logged(name)]));
  env
    .fromElements(1, 2, 3)
    .assignTimestamps((n) => 10 * n)
    .addSink({ ...hooks, prepareCommit: logged('prepareCommit', 'batch') })
    .setParallelism(1);
});

export const stuckSink = job((env) =>
  env
    .fromSequence(1, Infinity)
    .name('numbers')
    .rebalance()
    .addSink(() => new Promise(() => {})),
);

export const socket = job((env, { port }) => env.socketTextStream('127.0.0.1', port));
