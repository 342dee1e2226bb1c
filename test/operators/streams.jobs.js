import * as m from 'millrace';

const job = (build) => m.defineJob(import.meta.url, build);
const append = (list, value) => (list.push(value), list);
const [odd, unread] = [new m.OutputTag('odd'), new m.OutputTag('unread')];

export const flatMaps = job((env) => {
  const numbers = env.fromElements(0, 1, 2);
  return {
    collected: numbers.flatMap((n, out) => n > 0 && out.collect(-n)),
    set: numbers.flatMap((n) => new Set([n, 1])),
    generated: numbers
      .flatMap(function* (n) {
        for (let count = 0; count < 1500 * n; count++) yield 1;
      })
      .windowAll(m.GlobalWindows.createWithEndOfStreamTrigger())
      .sum(),
  };
});

export const fields = job((env) => {
  const orders = env.fromElements(
    { shop: { city: 'Oslo' }, price: [2n, 'NOK'], 'a.b': 1 },
    { shop: { city: 'Oslo' }, price: [3n, 'EUR'], 'a.b': 2 },
  );
  return {
    projected: orders.project('a.b', 'shop.city', 'a.b'),
    summed: orders.keyBy('shop.city').sum('price.0').project('price'),
  };
});

export const rollingFold = job((env) =>
  env
    .fromElements('a1', 'b1', 'a2')
    .keyBy((text) => text[0])
    .fold([], append),
);

export const extremes = job((env, { values }) => {
  const keyed = env.fromCollection(values).keyBy(() => 0);
  return { min: keyed.min(), max: keyed.max() };
});

export const selections = job((env) => {
  const named = env.fromSequence(1, 6).split((n) => [n % 2 === 0 && 'two', n % 3 === 0 && 'three'].filter(Boolean));
  return {
    two: named.select('two'),
    either: named.select('two', 'three'),
    union: named.select('two').union(named.select('three')),
    unknown: named.select('five'),
    unselected: named,
    again: named
      .select('two')
      .split((n) => (n > 2 ? 'large' : 'small'))
      .select('large'),
  };
});

export const sideOutputs = job((env) => {
  const main = env
    .fromSequence(1, 6)
    .assignTimestamps((n) => 10 * n)
    .process((n, ctx, out) => {
      ctx.output(unread, n);
      if (n % 2 === 1) ctx.output(odd, n);
      else out.collect(n);
    });
  const windows = main
    .windowAll(m.TumblingEventTimeWindows.of(100))
    .process((ctx, values) => ctx.output(odd, values.length));
  return {
    main,
    byName: main.getSideOutput(new m.OutputTag('odd')),
    windowed: main.getSideOutput(odd).windowAll(m.TumblingEventTimeWindows.of(40)).sum(),
    ofWindow: windows.getSideOutput(odd),
  };
});

export const connected = job((env) => {
  const both = env.fromSequence(1, 2).connect(env.fromElements('a b'));
  return {
    mapped: both.map(
      (n) => -n,
      (text) => text.length,
    ),
    flat: both.flatMap(
      (n, out) => out.collect(n),
      (text) => text.split(' '),
    ),
    processed: both.process({
      processElement1: (n, _ctx, out) => out.collect(['first', n]),
      processElement2: (text, _ctx, out) => out.collect(['second', text]),
    }),
  };
});

/** Both inputs share a key's state, and a timer waits for the watermarks of both. */
export const unpaid = job((env) => {
  const orders = env.generate(200, (id) => ({ id })).assignTimestamps(({ id }) => id);
  const payments = env
    .fromSequence(0, 199)
    .filter((id) => id % 50 !== 0)
    .map((id) => [id])
    .assignTimestamps(([id]) => id + 5);
  return orders
    .connect(payments)
    .keyBy('id', 0)
    .process({
      processElement1: (_order, ctx) => ctx.registerEventTimeTimer(ctx.timestamp + 5),
      processElement2: (_payment, ctx) => ctx.valueState('paid').update(true),
      onTimer: (time, ctx, out) =>
        ctx.valueState('paid').value() || out.collect([ctx.key, time, ctx.timestamp, ctx.timeDomain]),
    });
});

const rates = new m.MapStateDescriptor('rates');
const ratesOf = (env) => env.fromElements(['EUR', { rate: 2 }], ['USD', { rate: 3 }]).broadcast(rates);

/** Each subtask changes its own replica, and reports it at the end of time. */
export const replicas = job((env) =>
  env
    .fromSequence(1, 12)
    .keyBy((n) => n)
    .connect(ratesOf(env))
    .process({
      processElement: (_n, ctx) => ctx.registerEventTimeTimer(0),
      processBroadcastElement([currency, entry], ctx) {
        entry.rate *= 10;
        ctx.getBroadcastState(rates).put(currency, entry);
      },
      onTimer: (_time, ctx, out) => out.collect(ctx.getBroadcastState(rates).entries()),
    }),
);

/** An amount waits in keyed state until its rate has come. */
export const converted = job((env) => {
  const convert = (ctx, out) => {
    const entry = ctx.getBroadcastState(rates).get(ctx.key);
    if (entry === undefined) return;
    for (const amount of ctx.listState('waiting').get()) out.collect(amount * entry.rate);
    ctx.listState('waiting').clear();
  };
  return env
    .fromSequence(1, 100)
    .keyBy((n) => (n % 2 === 0 ? 'EUR' : 'USD'))
    .connect(ratesOf(env))
    .process({
      processElement(amount, ctx, out) {
        ctx.listState('waiting').add(amount);
        convert(ctx, out);
      },
      processBroadcastElement([currency, entry], ctx, out) {
        ctx.getBroadcastState(rates).put(currency, entry);
        ctx.applyToKeyedState((_key, keyed) => convert(keyed, out));
      },
    });
});

export const unkeyedBroadcast = job((env) =>
  env
    .fromElements()
    .connect(ratesOf(env))
    .process({
      processElement() {},
      processBroadcastElement([currency], ctx, out) {
        ctx.getBroadcastState('rates').put(currency, true);
        out.collect([ctx.subtaskIndex, ctx.getBroadcastState('rates').keys()]);
      },
    })
    .setParallelism(2),
);

/** Puts records in order of time, which takes the watermarks and timestamps that only transform has. */
export const sorting = job((env) => {
  class Sorter {
    async open() {
      this.held = await [];
    }
    processElement(time) {
      this.held.push(time);
    }
    processWatermark(watermark, _ctx, out) {
      this.held.sort((a, b) => a - b);
      while (this.held[0] <= watermark) out.collect(this.held[0], this.held.shift());
    }
    endInput(_ctx, out) {
      out.collect('end', 99);
    }
  }
  return env
    .fromElements(3, 1, 2, 9, 7, 14, 12)
    .assignTimestampsAndWatermarks(
      m.WatermarkStrategy.forBoundedOutOfOrderness(2).withTimestampAssigner((time) => time),
    )
    .transform('sort', new Sorter())
    .setParallelism(1)
    .windowAll(m.TumblingEventTimeWindows.of(10))
    .apply((_window, times, out) => out.collect(times));
});

export const keyedTransform = job((env) =>
  env
    .fromElements('a', 'b', 'a')
    .keyBy((letter) => letter)
    .transform('count', {
      processElement(_letter, ctx) {
        ctx.listState('seen').add(1);
        ctx.registerEventTimeTimer(5);
      },
      onTimer: (_time, ctx, out) => out.collect([ctx.key, ctx.listState('seen').get().length]),
    }),
);

/** For each way of keeping state, the key that it gives and how many records it saw. */
export const countsByKey = job((env, { keys }) => {
  const keyed = env
    .fromCollection(keys.map((key) => ({ key, count: 1 })))
    .rebalance()
    .assignTimestamps(() => 0)
    .keyBy('key');
  const counted = (assigner) =>
    keyed
      .window(assigner)
      .aggregate(
        { createAccumulator: () => 0, add: (_, n) => n + 1, merge: (a, b) => a + b, getResult: (n) => n },
        (key, _window, n) => [key, n],
      );
  return {
    sliced: counted(m.TumblingEventTimeWindows.of(3)),
    session: counted(m.EventTimeSessionWindows.withGap(1)),
    general: counted(m.GlobalWindows.createWithEndOfStreamTrigger()),
    process: keyed.process({
      processElement: (_record, ctx) => (ctx.listState('seen').add(1), ctx.registerEventTimeTimer(0)),
      onTimer: (_time, ctx, out) => out.collect([ctx.key, ctx.listState('seen').get().length]),
    }),
  };
});

/** More keys than a sender keeps partial aggregates or a dictionary for. Each comes twice, and so totals 2. */
export const manyKeys = job((env, { keys }) => {
  const keyed = env
    .generate(2 * keys, (index) => [index % keys, 1])
    .setParallelism(1)
    .assignTimestamps(() => 0)
    .keyBy(0);
  const keysByTotal = (totals) =>
    totals
      .map(([, total]) => [total, 1])
      .keyBy(0)
      .sum(1);
  return {
    rolling: keysByTotal(keyed.sum(1)),
    windows: keysByTotal(keyed.window(m.TumblingEventTimeWindows.of(1)).sum(1)),
  };
});

class Tally {
  #count = 0;
  plus(count) {
    this.#count += count;
    return this;
  }
  get count() {
    return this.#count;
  }
}

export const opaqueAccumulator = job((env) =>
  env
    .fromSequence(0, 19)
    .assignTimestamps((time) => time)
    .keyBy(() => 0)
    .window(m.SlidingEventTimeWindows.of(20, 10))
    .aggregate({
      createAccumulator: () => new Tally(),
      add: (_time, tally) => tally.plus(1),
      merge: (a, b) => a.plus(b.count),
      getResult: ({ count }) => count,
    }),
);

export const randomKeys = job((env) =>
  env
    .fromSequence(1, 500)
    .keyBy(() => Math.floor(Math.random() * 5))
    .process((_n, ctx, out) => out.collect([ctx.key, ctx.subtaskIndex])),
);

/** Every consumer changes what it gets, and must see none of the others' changes. */
export const sharing = job((env) => {
  const touch = (stream) => stream.map((record) => record.touches.push('!'));
  const record = { key: ['k'], touches: [] };
  const source = env.fromElements(record, record);
  const named = source.split(() => ['a', 'b']);
  const tagged = source.process((value, ctx, out) => (ctx.output(odd, value), out.collect(value)));
  const keyed = source.keyBy('key');
  const remembered = keyed.process((value, ctx, out) => {
    ctx.valueState('first').update(ctx.valueState('first').value() ?? value);
    out.collect(ctx.valueState('first').value());
  });
  return {
    fanOut: touch(source).union(touch(source)),
    selfUnion: touch(source.union(source)),
    split: touch(named.select('a')).union(touch(named.select('b'))),
    side: touch(tagged).union(touch(tagged.getSideOutput(odd))),
    broadcast: touch(source.broadcast()).setParallelism(2),
    reduce: touch(keyed.reduce((first) => first)),
    state: touch(remembered),
    key: keyed.process((_value, ctx, out) => out.collect(ctx.key.push('!') - 1)),
  };
});

export const reusing = job((env, { chained }) => {
  if (!chained) env.disableOperatorChaining();
  const reused = { n: 0 };
  return env
    .fromSequence(1, 5)
    .map((n) => Object.assign(reused, { n }))
    .map((record) => record);
});

const promised = async () => 1;
const sumOf =
  (...amounts) =>
  (env) =>
    env
      .fromCollection(amounts)
      .map((amount) => ({ key: 1, ...amount }))
      .setParallelism(1)
      .keyBy('key')
      .sum('amount');
const windowed = (one) =>
  one
    .assignTimestamps(() => 0)
    .keyBy('key')
    .window(m.TumblingEventTimeWindows.of(10));
const ofOne = (build) => (env) => build(env.fromElements({ key: 1 }), env);
const mistakes = {
  asyncMap: ofOne((one) => one.map(promised)),
  asyncFilter: ofOne((one) => one.filter(promised)),
  asyncFlatMap: ofOne((one) => one.flatMap(promised)),
  asyncProcess: ofOne((one) => one.process(promised)),
  asyncApply: ofOne((one) => windowed(one).apply(promised)),
  asyncWindowFunction: ofOne((one) => windowed(one).reduce((a) => a, promised)),
  asyncGetResult: ofOne((one) =>
    windowed(one).aggregate({ createAccumulator: () => 0, add: () => 1, getResult: promised }),
  ),
  flatMapString: ofOne((one) => one.flatMap(() => 'text')),
  splitNumber: ofOne((one) => one.split(() => 1)),
  sumMissing: sumOf({}),
  sumNull: sumOf({ amount: 1 }, { amount: null }),
  sumString: sumOf({ amount: 1 }, { amount: '2' }),
  sumMixed: sumOf({ amount: 1 }, { amount: 2n }),
  windowSumString: ofOne((one) => windowed(one.map(() => ({ key: 1, amount: '2' }))).sum('amount')),
  foldReturnsNothing: ofOne((one) => one.keyBy('key').fold([], (list, value) => void list.push(value))),
  stateWithoutKey: ofOne((one) => one.process((_value, ctx) => ctx.valueState('state'))),
  timerWithoutKey: ofOne((one) => one.process((_value, ctx) => ctx.registerEventTimeTimer(1))),
  timerWithoutTime: ofOne((one) =>
    one
      .keyBy('key')
      .process({ processElement: (_value, ctx) => ctx.registerEventTimeTimer(ctx.timestamp + 1), onTimer() {} }),
  ),
  endlessTimers: ofOne((one) =>
    one.keyBy('key').process({
      processElement: (_value, ctx) => ctx.registerEventTimeTimer(0),
      onTimer: (time, ctx) => ctx.registerEventTimeTimer(time + 1),
    }),
  ),
  broadcastWrite: ofOne((one, env) =>
    one
      .connect(ratesOf(env))
      .process({ processElement: (_value, ctx) => ctx.getBroadcastState(rates).clear(), processBroadcastElement() {} }),
  ),
  broadcastUnknown: ofOne((one, env) =>
    one
      .connect(ratesOf(env))
      .process({ processElement: (_value, ctx) => ctx.getBroadcastState('other'), processBroadcastElement() {} }),
  ),
  failingClose: ofOne((one) =>
    one.process({ processElement() {}, close: () => Promise.reject(new Error('not closed')) }),
  ),
};

export const mistaken = job((env, name) => mistakes[name](env).name(name));
