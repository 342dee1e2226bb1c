import type { Board, OperatorRow, SubtaskRow } from '../../channel/board.js';
import { type Layout, rowsOf, type TaskLayout } from '../../plan/layout.js';
import type { Place } from '../../runtime/host.js';
import type { Note, Notes } from './notes.js';

export const LEADER = 0;

/** The least time between two notes on a topic. */
const AT_ONCE = 0;
const WHILE_AWAITED_MS = 10;
const PACE_MS = 100;
const WATCH_MS = 500;
/** A subtask says this often that it is not stuck, where that matters. */
const BEAT_MS = 200;
const STUCK_AFTER_MS = 3 * BEAT_MS;

/** A reason for others to read this subtask's row. */
interface Topic {
  readonly readers: readonly number[];
  /** They are told when it changes. */
  value(): unknown;
  pauseMs(): number;
}

export function rowNumbers(tasks: readonly TaskLayout[]): number[] {
  return tasks.flatMap(({ firstRow, parallelism }) => Array.from({ length: parallelism }, (_, at) => firstRow + at));
}

/**
 * Each child has a board of its own, and this keeps on it the rows that it needs of the others. So the cut, the pacer,
 * commits and the timekeeper work as on threads. Each copes with a row that is a little old: it waits a little longer.
 */
export class BoardMirror {
  private readonly row: SubtaskRow;
  private readonly number: number;
  private readonly topics: (Topic & { told: unknown; toldAt: number })[];
  /** By row, of the subtasks whose being stuck must not be taken for a quiet input. */
  private readonly heardAt: Map<number, number>;
  private readonly deferred = new Map<number, Note<'rows'>>();
  private readonly heads: OperatorRow[];

  /** Without checkpoints, each child must see for itself that the job has finished. */
  constructor(
    private readonly notes: Notes,
    private readonly board: Board,
    layout: Layout,
    place: Place,
    takesCheckpoints: boolean,
  ) {
    const { task, index } = place;
    const { tasks, operators } = layout;
    this.number = task.firstRow + index;
    this.row = board.subtasks[this.number];
    this.heads = tasks.flatMap(({ parallelism, operators: [head] }) =>
      rowsOf(board.operators, { firstRow: operators[head].firstRow, parallelism }),
    );
    this.topics = this.findTopics(layout, place, takesCheckpoints)
      .map((topic) => ({ ...topic, readers: topic.readers.filter((reader) => reader !== this.number) }))
      .filter(({ readers }) => readers.length > 0)
      .map((topic) => ({ ...topic, told: topic.value(), toldAt: -Infinity }));
    const upstream = rowNumbers(task.assignsTime ? task.ancestors.map((id) => tasks[id]) : []);
    this.heardAt = new Map(upstream.map((row) => [row, performance.now()]));
    notes.on('rows', (note, writer) => this.receive(note, writer));
  }

  /** Tells those who need to know. */
  share(): void {
    const now = performance.now();
    let readers: readonly number[] = [];
    for (const topic of this.topics) {
      const value = topic.value();
      if (value === topic.told || now - topic.toldAt < topic.pauseMs()) continue;
      topic.told = value;
      topic.toldAt = now;
      readers = [...new Set([...readers, ...topic.readers])];
    }
    if (readers.length === 0) return;
    this.notes.send(readers, 'rows', { subtask: this.row.bytes.slice(), head: this.heads[this.number].bytes.slice() });
  }

  tick(): void {
    for (const [writer, heardAt] of this.heardAt) {
      const { finished, throttled } = this.board.subtasks[writer];
      if (performance.now() - heardAt > STUCK_AFTER_MS && finished.get() === 0) throttled.set(1);
    }
    this.share();
  }

  barrierPassed(): void {
    for (const [writer, note] of this.deferred) this.copy(note, writer);
    this.deferred.clear();
  }

  private findTopics({ tasks }: Layout, { topology, task, taskId }: Place, takesCheckpoints: boolean): Topic[] {
    const { row, board } = this;
    const { job } = board;
    const isSource = ({ ancestors }: TaskLayout): boolean => ancestors.length === 0;
    const cuts = isSource(task) && topology.vertices[task.operators[0]].runs?.merged;
    const group = tasks.filter(({ pace }) => pace !== null && pace.group === task.pace?.group);
    const paced = group.length === 1 && task.ordersTime ? [] : rowNumbers(group);
    const atOnce = (readers: readonly TaskLayout[], value: () => unknown): Topic => ({
      readers: rowNumbers(readers),
      value,
      pauseMs: () => AT_ONCE,
    });
    return [
      atOnce(cuts ? [task] : [], () => row.cutFor.get()),
      {
        // Until it has answered for a checkpoint, it may be stuck behind a run that another must know to finish.
        readers: rowNumbers(cuts ? [task] : []),
        value: () => (job.announcedCheckpoint.get() > row.cutFor.get() ? row.furthestRun.get() : -1),
        pauseMs: () => WHILE_AWAITED_MS,
      },
      {
        readers: paced,
        value: () => `${row.eventTime.get()} ${row.held.get()}`,
        pauseMs: () => (paced.some((peer) => board.subtasks[peer].held.get() === 1) ? WHILE_AWAITED_MS : PACE_MS),
      },
      // Sources acknowledge what all have committed, and everyone waits for the last commit.
      atOnce(tasks.filter(isSource), () => row.committed.get()),
      atOnce(tasks, () => (board.running ? 0 : row.committed.get())),
      atOnce(takesCheckpoints ? [] : tasks, () => row.finished.get()),
      {
        readers: rowNumbers(tasks.filter(({ assignsTime, ancestors }) => assignsTime && ancestors.includes(taskId))),
        value: () => (row.finished.get() ? '' : `${row.throttled.get()} ${Math.floor(performance.now() / BEAT_MS)}`),
        pauseMs: () => BEAT_MS / 4,
      },
      {
        // For the job's watermark, and the warning that it stands still.
        readers: task.assignsTime ? [LEADER] : [],
        value: () => row.busyMs.get() + row.throttled.get(),
        pauseMs: () => WATCH_MS,
      },
    ];
  }

  private receive(note: Note<'rows'>, writer: number): void {
    if (this.heardAt.has(writer)) this.heardAt.set(writer, performance.now());
    const { cutFor, cutRun } = this.board.subtasks[writer];
    const [answeredFor, answer] = [cutFor.get(), cutRun.get()];
    this.copy(note, writer);
    // Flink lets a savepoint overlap a checkpoint, and another's answer for the second must not hide that for the first.
    const requested = this.board.job.requestedCheckpoint.get();
    if (requested <= this.row.snapshotted.get() || answeredFor < requested) return;
    cutFor.set(answeredFor);
    cutRun.set(answer);
    this.deferred.set(writer, note);
  }

  private copy({ subtask, head }: Note<'rows'>, writer: number): void {
    this.board.subtasks[writer].bytes.set(subtask);
    this.heads[writer].bytes.set(head);
  }
}
