import { dynamicGap, KEY, TIME } from '../cases.jobs.js';

/**
 * Whether Flink loses a session's contents in this case, decided from the question alone.
 *
 * Flink keeps a session's contents under the bounds that it began with. When a record's own window equals a live
 * session that has since grown, it sees nothing to merge and points the session at a new, empty state. Only a dynamic
 * gap can make a window as long as a grown session. Millrace keeps the contents.
 */
export function flinkLosesSession({ assigner, events, keyed, delay, lateness }) {
  if (assigner?.type !== 'dynamicSession') return false;
  let sessions = [];
  let watermark = -Infinity;
  const isLive = (session) => session.end - 1 + lateness > watermark;

  for (const event of events) {
    const own = { key: keyed ? event[KEY] : null, start: event[TIME], end: event[TIME] + dynamicGap(event) };
    const touched = sessions.filter(({ key, start, end }) => key === own.key && start <= own.end && own.start <= end);
    if (touched.some((session) => session.grown && sameBounds(session, own))) return true;

    const merged = {
      key: own.key,
      start: Math.min(own.start, ...touched.map((session) => session.start)),
      end: Math.max(own.end, ...touched.map((session) => session.end)),
    };
    merged.grown = touched.some((session) => session.grown || !sameBounds(session, merged));
    watermark = Math.max(watermark, event[TIME] - delay - 1);
    sessions = [...sessions.filter((session) => !touched.includes(session)), merged].filter(isLive);
  }
  return false;
}

const sameBounds = (a, b) => a.start === b.start && a.end === b.end;
