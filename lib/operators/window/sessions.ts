import type { Key } from '../../record/key.js';
import { type Cell, KeyTable } from '../../state/key-table.js';
import { specialize } from '../../support/specialize.js';
import { Agenda } from '../../time/agenda.js';
import { LateRecords, requireTimestamp, restoredTime } from '../event-time.js';
import type { Input, Operator, OperatorContext, OperatorState } from '../operator.js';
import type { Sessions } from './assigners.js';
import { type Contents, createContents } from './contents.js';
import { createFire, type Fire, FiringContext } from './firing.js';
import type { WindowSettings } from './settings.js';

/** The open sessions of one key, newest first: that is where the next record is likely to belong. */
class KeySessions implements Cell {
  live = true;
  newest: Session | undefined = undefined;

  constructor(readonly key: Key) {}
}

class Session {
  older: Session | undefined = undefined;
  newer: Session | undefined = undefined;
  /** Whether it has become part of another. */
  absorbed = false;

  constructor(
    readonly owner: KeySessions,
    public start: number,
    public end: number,
    public contents: unknown,
  ) {}

  unlink(): void {
    if (this.older !== undefined) this.older.newer = this.newer;
    if (this.newer !== undefined) this.newer.older = this.older;
    else this.owner.newest = this.older;
  }
}

type SavedSession = [start: number, end: number, contents: unknown];

const extending = specialize(
  { requireTimestamp },
  (windows: SessionWindows, gapOf: (value: unknown) => number, { add }: Contents, input: number): Input =>
    (value, timestamp, key) => {
      const end = timestamp + gapOf(value);
      const session = windows.table.find(key)?.newest;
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
  readonly table = new KeyTable<KeySessions>();
  arrivals: number;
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
    this.contents = createContents(settings);
    this.fire = createFire(settings.fn, new FiringContext(operator), operator.out.emit);
    this.late = new LateRecords(operator, settings.lateTag);
    this.inputs = Array.from({ length: settings.inputs }, (_, input) => extending(this, gapOf, this.contents, input));
    ({ watermark: this.currentWatermark, arrivals: this.arrivals } = restoredTime(operator));
    for (const [key, saved] of operator.restored?.keyed ?? []) {
      const cell = this.table.add(new KeySessions(key));
      for (const session of saved as SavedSession[]) this.insert(new Session(cell, ...session), cell.newest, undefined);
    }
  }

  /** For a record that does not simply continue its key's newest session. */
  place(value: unknown, start: number, end: number, key: Key, input: number): void {
    const { contents } = this;
    let cell = this.table.find(key);
    let newer: Session | undefined;
    let session = cell?.newest;
    for (; session !== undefined && session.start > end; session = session.older) newer = session;

    if (session === undefined || session.end < start) {
      if (end - 1 <= this.currentWatermark) return this.late.take(value, start, this.currentWatermark);
      cell ??= this.table.add(new KeySessions(key));
      return this.insert(
        new Session(cell, start, end, contents.first(value, this.arrivals++, start, input)),
        session,
        newer,
      );
    }
    session.end = Math.max(session.end, end);
    while (session.older !== undefined && session.older.end >= start) session = this.absorb(session.older, session);
    session.start = Math.min(session.start, start);
    session.contents = contents.add(session.contents, value, this.arrivals++, start, input);
  }

  watermark(watermark: number): void {
    this.currentWatermark = Math.max(this.currentWatermark, watermark);
    const { agenda } = this;
    for (let time = agenda.next; time !== undefined && time <= watermark; time = agenda.next) {
      for (const session of agenda.takeNext()) {
        if (session.absorbed) continue;
        if (session.end - 1 > time) agenda.add(session.end - 1, session);
        else this.expire(session);
      }
    }
    this.operator.out.watermark(watermark);
  }

  snapshot(): OperatorState {
    const keyed = this.table.entries(({ newest }) => {
      const saved: SavedSession[] = [];
      for (let session = newest; session; session = session.older)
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
    else session.owner.newest = session;
    this.agenda.add(session.end - 1, session);
  }

  private absorb(earlier: Session, later: Session): Session {
    earlier.end = later.end;
    earlier.contents = this.contents.merge(earlier.contents, later.contents);
    later.contents = undefined;
    later.absorbed = true;
    later.unlink();
    return earlier;
  }

  private expire(session: Session): void {
    const { owner } = session;
    session.unlink();
    if (owner.newest === undefined) this.table.release(owner);
    this.fire(owner.key.value, session.start, session.end, this.contents.result(session.contents));
  }
}
