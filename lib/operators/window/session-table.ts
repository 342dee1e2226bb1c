import { doubled, type KeyIndex, type KeySpace } from '../../record/key-space.js';
import type { Contents } from './contents.js';

/** A row of the table. Row 0 is never used, so that 0 can end a list. */
export type Session = number;
export const NO_SESSION: Session = 0;

/** Of `numbers`: what a record that continues a session touches, in half a cache line. */
const NUMBERS = 4;
const START = 0;
const END = 1;
const TOTAL = 2;

/** Of `links`. `OLDER` also links the free rows. */
const LINKS = 4;
const OLDER = 0;
const NEWER = 1;
const KEY = 2;

/**
 * The open sessions of each key, as a list in order of time. They are rows of flat arrays: sessions outlive the young
 * generation, and as objects they would lie scattered over the heap, each a cache miss.
 */
export class SessionTable {
  /** By key. */
  private newest = new Int32Array(16);
  private numbers = new Float64Array(16 * NUMBERS);
  private links = new Int32Array(16 * LINKS);
  /** A sum's total is in `numbers` instead, unless that has NaN. */
  private readonly contents: unknown[] = [undefined];
  private free = NO_SESSION;

  constructor(
    private readonly keys: KeySpace,
    private readonly running: Contents['running'],
  ) {}

  newestOf(key: KeyIndex): Session {
    return key < this.newest.length ? this.newest[key] : NO_SESSION;
  }

  olderThan(session: Session): Session {
    return this.links[session * LINKS + OLDER];
  }

  keyOf(session: Session): KeyIndex {
    return this.links[session * LINKS + KEY];
  }

  startOf(session: Session): number {
    return this.numbers[session * NUMBERS + START];
  }

  endOf(session: Session): number {
    return this.numbers[session * NUMBERS + END];
  }

  /** Makes it reach at least that far each way. */
  cover(session: Session, start: number, end: number): void {
    const { numbers } = this;
    const row = session * NUMBERS;
    if (start < numbers[row + START]) numbers[row + START] = start;
    if (end > numbers[row + END]) numbers[row + END] = end;
  }

  /** False, with nothing changed, if the total would be NaN: the aggregator must then add the record. */
  addToTotal(session: Session, addend: number): boolean {
    const total = this.numbers[session * NUMBERS + TOTAL] + addend;
    if (total !== total) return false;
    this.numbers[session * NUMBERS + TOTAL] = total;
    return true;
  }

  contentsOf(session: Session): unknown {
    const total = this.numbers[session * NUMBERS + TOTAL];
    if (total === total) this.running?.setTotal(this.contents[session], total);
    return this.contents[session];
  }

  setContents(session: Session, contents: unknown): void {
    this.contents[session] = contents;
    this.numbers[session * NUMBERS + TOTAL] = this.running?.totalOf(contents) ?? NaN;
  }

  /** See `Operator.prefetch`. */
  prefetch(keys: Int32Array): number {
    let found = 0;
    for (let row = 0; row < keys.length; row++) found += this.endOf(this.newestOf(keys[row]));
    if (this.running !== undefined) return found;
    for (let row = 0; row < keys.length; row++)
      if (typeof this.contents[this.newestOf(keys[row])] === 'object') found++;
    return found;
  }

  /** Opens a session between two others of its key. Its contents must be set next. */
  insert(key: KeyIndex, start: number, end: number, older: Session, newer: Session): Session {
    while (key >= this.newest.length) this.newest = doubled(this.newest);
    if (this.newest[key] === NO_SESSION) this.keys.hold(key);
    const session = this.allocate();
    this.numbers[session * NUMBERS + START] = start;
    this.numbers[session * NUMBERS + END] = end;
    this.links[session * LINKS + KEY] = key;
    this.link(key, older, session);
    this.link(key, session, newer);
    return session;
  }

  /** Takes it out of its list and leaves NaN as its end. The row stays taken until it is recycled. */
  remove(session: Session): void {
    const key = this.keyOf(session);
    this.link(key, this.olderThan(session), this.links[session * LINKS + NEWER]);
    if (this.newest[key] === NO_SESSION) this.keys.release(key);
    this.contents[session] = undefined;
    this.numbers[session * NUMBERS + END] = NaN;
  }

  recycle(session: Session): void {
    this.links[session * LINKS + OLDER] = this.free;
    this.free = session;
  }

  usedKeys(): KeyIndex[] {
    return [...this.newest.keys()].filter((key) => this.newest[key] !== NO_SESSION);
  }

  private link(key: KeyIndex, older: Session, newer: Session): void {
    if (older !== NO_SESSION) this.links[older * LINKS + NEWER] = newer;
    if (newer !== NO_SESSION) this.links[newer * LINKS + OLDER] = older;
    else this.newest[key] = older;
  }

  private allocate(): Session {
    const { free } = this;
    if (free !== NO_SESSION) {
      this.free = this.olderThan(free);
      return free;
    }
    const session = this.contents.push(undefined) - 1;
    if (session * LINKS === this.links.length)
      [this.links, this.numbers] = [doubled(this.links), doubled(this.numbers)];
    return session;
  }
}
