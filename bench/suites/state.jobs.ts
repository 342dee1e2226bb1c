import { type DataStream, defineJob, type Environment, type Feed } from 'millrace';

export type Keeper = 'value' | 'sum' | 'text';

const page = Buffer.alloc(1000, ' ');

/** A count as a thousand characters, in one piece. */
function padded(count: number): string {
  page.write(String(count).padEnd(10));
  return page.toString('latin1');
}

/** Spreads ids over all 32-bit integers, one to one, so that no table gains from their order. */
export const scattered = (id: number): number => Math.imul(id, 0x9e3779b1);

/** Emits for each record how often its key has come. */
function counts(ids: DataStream<number>, keeper: Keeper): DataStream<number> {
  if (keeper === 'sum') {
    const pairs = ids.map((id): [number, number] => [scattered(id), 1]);
    return pairs
      .keyBy(0)
      .sum(1)
      .name('state')
      .map(([, count]) => count);
  }
  return ids
    .keyBy(scattered)
    .process<number>((_, ctx, out) => {
      const state = ctx.valueState<number | string>('count');
      const count = Number(state.value() ?? 0) + 1;
      state.update(keeper === 'text' ? padded(count) : count);
      out.collect(count);
    })
    .name('state');
}

/** Each of `keys` ids once, and then those of the feed. It returns the counts above 1. */
export const counting = defineJob(
  import.meta.url,
  (env: Environment, { keys, keeper, again }: { keys: number; keeper: Keeper; again: Feed<number> }) =>
    counts(env.generate(keys, (id) => id).union(env.fromFeed(again)), keeper).filter((count) => count > 1),
);

/** Endless. Each key comes once to be kept and, `keys` keys later, once to be cleared. It returns those that were lost. */
export const churning = defineJob(import.meta.url, (env: Environment, { keys }: { keys: number }) =>
  env
    .generate(Infinity, (at) => ({ id: Math.floor(at / 2) - (at % 2) * keys, leaves: at % 2 === 1 }))
    .filter(({ id }) => id >= 0)
    .keyBy('id')
    .process<number>(({ id, leaves }, ctx, out) => {
      const kept = ctx.valueState<number>('id');
      if (leaves && kept.value() !== id) out.collect(id);
      kept.update(leaves ? undefined : id);
    })
    .name('state'),
);
