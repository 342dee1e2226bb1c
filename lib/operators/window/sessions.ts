import type { KeyIndex } from '../../record/key-space.js';
import { KeyTable } from '../../state/key-table.js';
import { specialize } from '../../support/specialize.js';
import { Agenda } from '../../time/agenda.js';
import { LateRecords, requireTimestamp, restoredTime } from '../event-time.js';
import type { Input, Operator, OperatorContext, OperatorState } from '../operator.js';
import type { Sessions } from './assigners.js';
import { type Contents, createContents } from './contents.js';
import { createFire, type Fire, FiringContext } from './firing.js';
import type { WindowSettings } from './settings.js';

/** One link in the list of a key's open sessions. */
class Session {
  older: Session | undefined = undefined;
  newer: Session | undefined = undefined;
  /** Whether it has become part of another. */
  absorbed = false;

  constructor(
    readonly key: KeyIndex,
    public start: number,
    public end: number,
    public contents: unknown,
  ) {}
}

type SavedSession = [start: number, end: number, contents: unknown];

const extending = specialize(
  { requireTimestamp },
  (windows: SessionWindows, gapOf: (value: unknown) => number, { add }: Contents, input: number): Input =>
    (value, timestamp, key) => {
      const end = timestamp + gapOf(value);
      const session = windows.newest.get(key);
      if (session !== undefined && timestamp >= session.start && timestamp <= session.end) {
        if (end > session.end) session.end = end;
        session.contents = add(session.contents, value, windows.arrivals++, timestamp, input);
      } else {
        requireTimestamp(timestamp, value);
        windows.place(value, timestamp, end, key, input);
      }
    },
);

/**
 * Fast path: event-time sessions that each fire once. A session that grows keeps its place on the agenda,
 * and moves on only when that time comes, so most records touch no timer.
 */
export class SessionWindows implements Operator {
  readonly inputs: Input[];
  /** That is where a key's next record is likely to belong. */
  readonly newest: KeyTable<Session>;
  arrivals: number;
  /** See `Operator.prefetch`. */
  prefetched = 0;
  private readonly agenda = new Agenda<Session>();
  private readonly contents: Contents;
  private readonly fire: Fire;
  private readonly late: LateRecords;
  private currentWatermark: number;

  constructor(
    { gapOf }: Sessions<unknown>,
    settings: WindowSettings,
    private readonly operator: OperatorContext,
  ) {
    this.newest = new KeyTable(operator.keys);
    this.contents = createContents(settings);
    this.fire = createFire(settings.fn, new FiringContext(operator), operator.out.emit);
    this.late = new LateRecords(operator, settings.lateTag);
    this.inputs = Array.from({ length: settings.inputs }, (_, input) => extending(this, gapOf, this.contents, input));
    ({ watermark: this.currentWatermark, arrivals: this.arrivals } = restoredTime(operator));
    for (const [key, saved] of operator.restored?.keyed ?? []) {
      for (const session of saved as SavedSession[])
        this.insert(new Session(key, ...session), this.newest.get(key), undefined);
    }
  }

  /** For a record that does not simply continue its key's newest session. */
  place(value: unknown, start: number, end: number, key: KeyIndex, input: number): void {
    const { contents } = this;

    let newer: Session | undefined;
    let session = this.newest.get(key);
    for (; session !== undefined && session.start > end; session = session.older) newer = session;

    if (session === undefined || session.end < start) {
      if (end - 1 <= this.currentWatermark) return this.late.take(value, start, this.currentWatermark);

      return this.insert(
        new Session(key, start, end, contents.first(value, this.arrivals++, start, input)),
        session,
        newer,
      );
    }
    session.end = Math.max(session.end, end);
    while (session.older !== undefined && session.older.end >= start) session = this.absorb(session.older, session);
    session.start = Math.min(session.start, start);
    session.contents = contents.add(session.contents, value, this.arrivals++, start, input);
  }

  prefetch(keys: Int32Array): number {
    let found = 0;
    for (let row = 0; row < keys.length; row++) {
      const session = this.newest.get(keys[row]);
      if (session !== undefined) found += session.end + Number(typeof session.contents === 'object');
    }
    return found;
  }

  watermark(watermark: number): void {
    this.currentWatermark = Math.max(this.currentWatermark, watermark);
    const { agenda } = this;
    for (let time = agenda.next; time !== undefined && time <= watermark; time = agenda.next) {
      const due = agenda.takeNext();
      for (let at = 0; at < due.length; at++) this.prefetched += due[at].end;
      for (const session of due) {
        if (session.absorbed) continue;
        if (session.end - 1 > time) agenda.add(session.end - 1, session);
        else this.expire(session);
      }
    }
    this.operator.out.watermark(watermark);
  }

  snapshot(): OperatorState {
    const keyed = this.newest.entries((newest) => {
      const saved: SavedSession[] = [];
      for (let session: Session | undefined = newest; session; session = session.older)
        saved.push([session.start, session.end, session.contents]);
      return saved.reverse();
    });
    return { keyed, own: { watermark: this.currentWatermark, arrivals: this.arrivals } };
  }

  private insert(session: Session, older: Session | undefined, newer: Session | undefined): void {
    session.older = older;
    session.newer = newer;
    if (older !== undefined) older.newer = session;
    if (newer !== undefined) newer.older = session;
    else this.newest.set(session.key, session);
    this.agenda.add(session.end - 1, session);
  }

  private absorb(earlier: Session, later: Session): Session {
    earlier.end = later.end;
    earlier.contents = this.contents.merge(earlier.contents, later.contents);
    later.contents = undefined;
    later.absorbed = true;
    this.unlink(later);
    return earlier;
  }

  private unlink({ key, older, newer }: Session): void {
    if (older !== undefined) older.newer = newer;
    if (newer !== undefined) newer.older = older;
    else this.newest.set(key, older);
  }

  private expire(session: Session): void {
    const key = this.operator.keys.valueAt(session.key);
    this.unlink(session);
    this.fire(key, session.start, session.end, this.contents.result(session.contents));
  }
}
