import type { KeyIndex } from '../record/key-space.js';
import { requireName } from '../support/arguments.js';
import { ExpiringValue, FOR_EVER, ListHandle, MapHandle, PlainValue } from './handles.js';
import { type KeyCursor, KeyedPlace } from './key-cursor.js';
import { keysOfAll } from './key-table.js';
import { expiringAfter, millisecondsOf, type StateKind, type TimeToLive, withoutExpired } from './time-to-live.js';

export interface Clock {
  now(): number;
  wakeAt(time: number): void;
}

interface Declared {
  readonly name: string;
  readonly place: KeyedPlace;
  readonly kind: StateKind;
  readonly expires: boolean;
  /** Its name in a checkpoint, such as `value:count` or `list+ttl:recent`. */
  readonly label: string;
  handle: unknown;
  /** What the handle was made with. */
  ttl: TimeToLive | undefined;
}

const SHORTEST_SWEEP_MS = 100;
const LONGEST_SWEEP_MS = 60_000;

function describe(kind: StateKind, expires: boolean): string {
  return `${kind} state ${expires ? 'with' : 'without'} a time to live`;
}

function lengthOf(ttl: TimeToLive | undefined): number | undefined {
  return typeof ttl === 'object' ? ttl.ttlMs : ttl;
}

function askedTwoWays(name: string, first: string, second: string): Error {
  return new Error(
    `The state '${name}' is ${first}, and cannot be used as ${second}. Ask for it the same way everywhere, or use another name.`,
  );
}

/** The states that one keyed function has asked for by name. */
export class NamedStates {
  private readonly declared = new Map<string, Declared>();
  /** Functions tend to ask for the same state with every record. */
  private recent: Declared | undefined = undefined;
  private sweepEvery = LONGEST_SWEEP_MS;
  private sweepAt = Infinity;

  constructor(
    private readonly cursor: KeyCursor,
    private readonly clock: Clock,
  ) {}

  handle(kind: StateKind, name: string, ttl: TimeToLive | undefined): unknown {
    const { recent } = this;
    if (recent !== undefined && recent.name === name && recent.kind === kind && recent.ttl === ttl)
      return recent.handle;
    return this.findHandle(kind, name, ttl);
  }

  prefetch(keys: Int32Array): number {
    return this.recent?.place.table.prefetch(keys) ?? 0;
  }

  /** Those that have any state. */
  usedKeys(): KeyIndex[] {
    return keysOfAll([...this.declared.values()].map(({ place }) => place.table));
  }

  private findHandle(kind: StateKind, name: string, ttl: TimeToLive | undefined): unknown {
    const state = this.declare(kind, name, ttl !== undefined);
    if (state.handle === undefined) Object.assign(state, { handle: this.createHandle(state, ttl), ttl });
    const kept = lengthOf(state.ttl);
    const asked = lengthOf(ttl);
    if (kept !== asked) throw askedTwoWays(name, `kept for ${kept} ms`, `state kept for ${asked} ms`);
    this.recent = state;
    return state.handle;
  }

  save(key: KeyIndex): Record<string, unknown> {
    const saved: Record<string, unknown> = {};
    for (const { place, label } of this.declared.values()) saved[label] = place.table.get(key);
    return saved;
  }

  /** Into the current key. */
  restore(saved: Record<string, unknown>): void {
    for (const [label, contents] of Object.entries(saved)) {
      const [, kind, ttl, name] = /^(\w+)(\+ttl)?:(.*)$/s.exec(label) as string[];
      this.declare(kind as StateKind, name, ttl !== undefined).place.write(contents);
      if (ttl !== undefined) this.planSweep();
    }
  }

  /** Removes what has expired, which a key that never comes again would otherwise keep for ever. */
  onClock(now: number): void {
    if (now < this.sweepAt) return this.clock.wakeAt(this.sweepAt);
    this.sweepAt = Infinity;
    for (const { place, kind, expires } of this.declared.values()) {
      const { table } = place;
      for (const key of expires ? table.usedKeys() : []) {
        if (table.set(key, withoutExpired(kind, table.get(key), now)) !== undefined) this.planSweep();
      }
    }
  }

  private planSweep(): void {
    if (this.sweepAt === Infinity) this.clock.wakeAt((this.sweepAt = this.clock.now() + this.sweepEvery));
  }

  private declare(kind: StateKind, name: string, expires: boolean): Declared {
    let state = this.declared.get(name);
    if (state === undefined) {
      const label = `${kind}${expires ? '+ttl' : ''}:${requireName(name, "A state's name")}`;
      this.declared.set(
        name,
        (state = { name, place: new KeyedPlace(this.cursor), kind, expires, label, handle: undefined, ttl: undefined }),
      );
    }
    if (state.kind === kind && state.expires === expires) return state;
    throw askedTwoWays(name, describe(state.kind, state.expires), describe(kind, expires));
  }

  private createHandle({ place, kind }: Declared, ttl: TimeToLive | undefined): unknown {
    let lifetime = FOR_EVER;
    if (ttl !== undefined) {
      this.sweepEvery = Math.max(SHORTEST_SWEEP_MS, Math.min(this.sweepEvery, millisecondsOf(ttl)));
      lifetime = expiringAfter(ttl, this.clock.now, () => this.planSweep());
    }
    if (kind === 'list') return new ListHandle(place, lifetime);
    if (kind === 'map') return new MapHandle(place, lifetime);
    return ttl === undefined ? new PlainValue(place) : new ExpiringValue(place, lifetime);
  }
}
