import { decodeState } from '../checkpoint/saved-state.js';
import type { Vertex } from '../plan/topology.js';
import { KeySpace } from '../record/key-space.js';
import { SentUnder } from '../time/timestamps.js';
import type { Host, Place } from './host.js';
import { createOutput, type Link } from './link.js';
import type { Outputs } from './outputs.js';
import type { Pacer } from './pacer.js';
import { type Blame, Stage } from './stage.js';

export interface ChainServices {
  readonly outputs: Outputs;
  readonly pacer: Pacer;
  readonly blame: Blame;
  throttled(): boolean;
  fail(error: unknown): void;
}

const isFull = ({ operator }: Stage): boolean => operator.full?.() === true;

/** The operators of one subtask, calling each other directly. */
export class Chain {
  /** Each before those that it feeds. */
  readonly stages: Stage[] = [];
  /** Of the record that the head is given. */
  readonly sentUnder = new SentUnder();
  /** Only the head can have a keyed input. */
  readonly keys = new KeySpace();
  /** Last first, so that each finds the room that those after it have just made. */
  private readonly resuming: Stage[];
  private readonly filling: Stage[];

  constructor(
    private readonly host: Host,
    private readonly place: Place,
    private readonly services: ChainServices,
  ) {
    this.build(place.topology.vertices[place.task.operators[0]], this.sentUnder);
    this.resuming = this.stages.filter(({ operator }) => operator.resume).reverse();
    this.filling = this.stages.filter(({ operator }) => operator.full);
  }

  get head(): Stage {
    return this.stages[0];
  }

  get full(): boolean {
    return this.filling.some(isFull);
  }

  get pending(): boolean {
    return this.resuming.some(({ operator }) => operator.pending?.());
  }

  get unsettled(): boolean {
    return this.resuming.some(({ operator }) => operator.unsettled?.());
  }

  get wakeTime(): number {
    let earliest = Infinity;
    for (const { wakeTime } of this.stages) earliest = Math.min(earliest, wakeTime);
    return earliest;
  }

  resume(): boolean {
    let progressed = false;
    for (const stage of this.resuming) progressed = stage.call((operator) => operator.resume?.()) || progressed;
    return progressed;
  }

  fireClocks(now: number): void {
    for (const stage of this.stages) {
      if (stage.wakeTime > now) continue;
      stage.wakeTime = Infinity;
      stage.call((operator) => operator.onClock?.(now));
    }
  }

  /** An operator is made after its consumers, so that it can hold their functions as constants. */
  private build(vertex: Vertex, sentUnder: SentUnder): Stage {
    const { host, place, services } = this;
    const { layout, options, prepared, restored } = host.assignment;
    const emitsUnder = vertex.definition.retimes ? new SentUnder() : sentUnder;
    const links = new Map<string | undefined, Link[]>();
    for (const edge of vertex.outputs) {
      const link = edge.chained ? this.build(edge.to, emitsUnder) : services.outputs.add(edge, emitsUnder);
      links.set(edge.tag, [...(links.get(edge.tag) ?? []), link]);
    }
    const out = createOutput(links, options.copyRecords);
    const saved = restored.get(vertex.id);
    const state = saved && decodeState(saved, vertex, place.index, host.classes, this.keys);
    const filling = this.stages.filter(({ operator }) => operator.full);
    const stage = new Stage(
      vertex,
      vertex.definition.assignsTime ? services.pacer.observe(out) : out,
      {
        name: vertex.name,
        subtaskIndex: place.index,
        parallelism: vertex.parallelism,
        mode: options.mode,
        runs: vertex.runs,
        sentUnder,
        emitsUnder,
        prepared: prepared.get(vertex.id),
        classes: host.classes,
        restored: state,
        keys: this.keys,
        now: () => Date.now(),
        wake: () => host.wake(),
        fail: services.fail,
        congested: () => services.outputs.congested || filling.some(isFull),
        throttled: services.throttled,
        notice: (notice) => host.post({ type: 'notice', notice, operator: vertex.name }),
      },
      host.board.operators[layout.operators[vertex.id].firstRow + place.index],
      services.blame,
    );
    this.stages.unshift(stage);
    return stage;
  }
}
