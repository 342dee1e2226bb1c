// What the jobs of fast-paths.jobs.js must give, worked out on one thread in the plainest way.

/** Each record, in order of arrival from its sender, with the watermark under which it was sent. */
export function sent(senders, delay) {
  return senders.flatMap((events) => {
    let watermark = -Infinity;
    return events.map(([id, key, time, value]) => {
      const entry = { record: { id, key, time, value, trail: [id] }, watermark };
      watermark = Math.max(watermark, time - delay - 1);
      return entry;
    });
  });
}

export function periodicWindows(entries, { size, slide, offset }, lateness = 0) {
  const panes = new Map();
  const late = [];
  for (const { record, watermark } of entries) {
    const { key, time } = record;
    let accepted = false;
    for (let start = time - size + 1; start <= time; start++) {
      if ((start - offset) % slide !== 0 || start + size - 1 + lateness <= watermark) continue;
      if (!panes.has(key + start)) panes.set(key + start, { key, start, end: start + size, records: [] });
      panes.get(key + start).records.push(record);
      accepted = true;
    }
    if (!accepted && time + lateness <= watermark) late.push(record.id);
  }
  return { panes: [...panes.values()], late };
}

/** From one sender. Sessions that a record bridges are joined in order of time, and the record comes last. */
export function sessionWindows(entries, { gap }) {
  let panes = [];
  const late = [];
  for (const { record, watermark } of entries) {
    const { key, time, value } = record;
    const own = { start: time, end: time + (gap === 'dynamic' ? 3 * value + 7 : gap), records: [record] };
    const touches = (pane) => pane.key === key && pane.start <= own.end && own.start <= pane.end;
    const open = panes.filter((pane) => touches(pane) && pane.end - 1 > watermark).sort((a, b) => a.start - b.start);
    const parts = [...open, own];
    const [start, end] = [Math.min(...parts.map((part) => part.start)), Math.max(...parts.map((part) => part.end))];
    if (end - 1 <= watermark) late.push(record.id);
    else
      panes = [
        ...panes.filter((pane) => !open.includes(pane)),
        { key, start, end, records: parts.flatMap((part) => part.records) },
      ];
  }
  return { panes, late };
}

const valuesOf = (records) => records.map(({ value }) => value);
const idsOf = (records) => records.map(({ id }) => id);
const total = (records) => valuesOf(records).reduce((a, b) => a + b, 0);
const byArrival = (records) => records.toSorted((a, b) => a.id - b.id);
const holders = (records, best) => byArrival(records).filter(({ value }) => value === best(...valuesOf(records)));

/** The result of each function, for the records of one key or window. */
export const results = {
  sum: (records) => ({ ...byArrival(records)[0], value: total(records) }),
  min: (records) => ({ ...byArrival(records)[0], value: Math.min(...valuesOf(records)) }),
  max: (records) => ({ ...byArrival(records)[0], value: Math.max(...valuesOf(records)) }),
  minBy: (records) => holders(records, Math.min)[0],
  maxBy: (records) => holders(records, Math.max)[0],
  minByLast: (records) => holders(records, Math.min).at(-1),
  maxByLast: (records) => holders(records, Math.max).at(-1),
  reduce: (records) => ({
    ...records[0],
    value: valuesOf(records).reduce((a, b) => (a * 3 + b) % 1009),
    trail: idsOf(records),
  }),
  associative: (records) => ({ ...records[0], value: total(records), trail: idsOf(records) }),
  commutative: (records) => ({
    ...results.sum(records),
    time: Math.min(...records.map(({ time }) => time)),
    trail: idsOf(byArrival(records)),
  }),
  fold: (records) => ({ key: records[0].key, value: total(records), trail: idsOf(records) }),
  aggregate: (records) => ({
    key: records[0].key,
    value: total(records) / records.length,
    trail: idsOf(byArrival(records)),
  }),
  apply: (records, start) => ({ key: records[0].key, start, ids: idsOf(records) }),
};

export function intervalPairs({ left, right, delay, lower, width, lowerExclusive, upperExclusive }) {
  const isLate = ({ record, watermark }) => record.time < watermark;
  const sides = [sent(left, delay), sent(right, delay)];
  const [lefts, rights] = sides.map((side) => side.filter((entry) => !isLate(entry)).map(({ record }) => record));
  const matches = (distance) =>
    distance >= lower + Number(lowerExclusive) && distance <= lower + width - Number(upperExclusive);
  const rows = lefts.flatMap((a) =>
    rights
      .filter((b) => a.key === b.key && matches(b.time - a.time))
      .map((b) => [a.key, `${a.id}`, `${b.id}`, a.time, b.time, Math.max(a.time, b.time)]),
  );
  return {
    rows,
    late: sides
      .flat()
      .filter(isLate)
      .map(({ record }) => record.id),
  };
}
