import { requireName } from '../support/arguments.js';
import { ExpiringValue, FOR_EVER, ListHandle, MapHandle, PlainValue } from './handles.js';
import { KeyedPlace, type KeyedStore, type StateCell } from './keyed-store.js';
import { expiringAfter, millisecondsOf, type StateKind, type TimeToLive, withoutExpired } from './time-to-live.js';

export interface Clock {
  now(): number;
  wakeAt(time: number): void;
}

interface Declared {
  readonly index: number;
  readonly kind: StateKind;
  readonly expires: boolean;
  /** Its name in a checkpoint, such as `value:count` or `list+ttl:recent`. */
  readonly label: string;
  handle: unknown;
}

const SHORTEST_SWEEP_MS = 100;
const LONGEST_SWEEP_MS = 60_000;

function describe(kind: StateKind, expires: boolean): string {
  return `${kind} state ${expires ? 'with' : 'without'} a time to live`;
}

/** The states that one keyed function has asked for by name. */
export class NamedStates {
  private readonly declared = new Map<string, Declared>();
  private sweepEvery = LONGEST_SWEEP_MS;
  private sweepAt = Infinity;

  constructor(
    private readonly store: KeyedStore,
    private readonly clock: Clock,
  ) {}

  handle(kind: StateKind, name: string, ttl: TimeToLive | undefined): unknown {
    const state = this.declare(kind, name, ttl !== undefined);
    return (state.handle ??= this.createHandle(state, ttl));
  }

  save(cell: StateCell): Record<string, unknown> {
    const saved: Record<string, unknown> = {};
    for (const { index, label } of this.declared.values()) saved[label] = cell.read(index);
    return saved;
  }

  /** Into the current key. */
  restore(saved: Record<string, unknown>): void {
    for (const [label, contents] of Object.entries(saved)) {
      const [, kind, ttl, name] = /^(\w+)(\+ttl)?:(.*)$/s.exec(label) as string[];
      this.store.write(this.declare(kind as StateKind, name, ttl !== undefined).index, contents);
      if (ttl !== undefined) this.planSweep();
    }
  }

  /** Removes what has expired, which a key that never comes again would otherwise keep for ever. */
  onClock(now: number): void {
    if (now < this.sweepAt) return this.clock.wakeAt(this.sweepAt);
    this.sweepAt = Infinity;
    const { store } = this;
    const expiring = [...this.declared.values()].filter(({ expires }) => expires);
    for (const cell of store.table.values()) {
      store.enter(cell.key);
      for (const { index, kind } of expiring) {
        if (cell.read(index) !== undefined) store.write(index, withoutExpired(kind, cell.read(index), now));
        if (cell.read(index) !== undefined) this.planSweep();
      }
      store.leave();
    }
  }

  private planSweep(): void {
    if (this.sweepAt === Infinity) this.clock.wakeAt((this.sweepAt = this.clock.now() + this.sweepEvery));
  }

  private declare(kind: StateKind, name: string, expires: boolean): Declared {
    let state = this.declared.get(name);
    if (state === undefined) {
      const label = `${kind}${expires ? '+ttl' : ''}:${requireName(name, "A state's name")}`;
      this.declared.set(name, (state = { index: this.declared.size, kind, expires, label, handle: undefined }));
    }
    if (state.kind === kind && state.expires === expires) return state;
    throw new Error(
      `The state '${name}' is ${describe(state.kind, state.expires)}, and cannot be used as ` +
        `${describe(kind, expires)}. Ask for it the same way everywhere, or use another name.`,
    );
  }

  private createHandle({ index, kind }: Declared, ttl: TimeToLive | undefined): unknown {
    const place = new KeyedPlace(this.store, index);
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
