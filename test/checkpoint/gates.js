// Sources that stop at a chosen record and stay open, so that a test decides exactly where a savepoint falls.

const never = new Promise(() => {});

/**
 * Gives the function that makes a job's sources. The nth emits its first `upTo[n]` values, and ends only if that is
 * more than it has. Without `upTo` all run to their end.
 */
export function gatedSources(env, upTo) {
  let made = 0;
  return (values) => {
    const lane = made++;
    const limit = upTo?.[lane] ?? Infinity;
    let position = 0;
    const source = {
      run(ctx) {
        while (position < Math.min(limit, values.length)) ctx.collect(values[position++]);
        return limit > values.length ? undefined : never;
      },
      snapshotState: () => position,
      restoreState: ([saved]) => void (position = saved),
    };
    return env.addSource(source).setParallelism(1).name('gate').uid(`gate ${lane}`);
  };
}
