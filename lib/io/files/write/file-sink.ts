import { accessSync, constants, rmSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { StartServices } from '../../../operators/connector-services.js';
import type {
  Ending,
  Input,
  Operator,
  OperatorContext,
  OperatorDefinition,
  OperatorState,
} from '../../../operators/operator.js';
import { lockFolder } from '../../../support/folder-lock.js';
import { createFolder } from '../../../support/folders.js';
import { requireFlag, requireNames } from '../options.js';
import { requirePath } from '../paths.js';
import type { Encoding, SinkFormat } from './encoder.js';
import { OpenParts } from './open-parts.js';
import { namesBelow, type OutputFolder, prepareFolder, type SavedParts } from './output-folder.js';
import { cannotWriteTo, PartFile, publish, seal, writing } from './part-file.js';
import { NOTES, parsePartName, partName, unfinishedPath } from './part-names.js';
import { Partitioning } from './partitioning.js';

export interface WriteOptions<T = unknown> {
  /** Replaces an earlier run's output, once there is new output to put in its place. */
  readonly overwrite?: boolean;
  /** Fields that become folders, such as `day=2026-01-05`, and are left out of the files. */
  readonly partitionBy?: readonly (unknown extends T ? string : keyof T & string)[];
}

export const WRITE_OPTIONS = ['overwrite', 'partitionBy'];

export function fileSink<T>(path: string | URL, options: WriteOptions<T>, format: SinkFormat): OperatorDefinition {
  const given = requirePath(path, format.kind);
  if (given === '-') throw new TypeError(`${format.kind} writes to a folder. For standard output, use print().`);
  const overwrite = requireFlag(options.overwrite, "The option 'overwrite'") ?? false;
  const partitionBy = requireNames(options.partitionBy, "The option 'partitionBy'") ?? [];
  if (partitionBy.includes('')) throw new TypeError("The option 'partitionBy' cannot take a field with no name.");
  return {
    kind: format.kind,
    stateLayout: `${format.kind} 1`,
    withholdsOutput: true,
    async prepare({ restored, onEnd, cluster }: StartServices) {
      const folder = resolve(given);
      if (writing(folder, () => statSync(folder, { throwIfNoEntry: false }))?.isDirectory() === false) {
        throw new Error(`${format.kind} writes a folder with a file for each subtask, but ${folder} is a file.`);
      }
      const unsynced = await createFolder(folder).catch(cannotWriteTo(folder));
      writing(folder, () => accessSync(folder, constants.W_OK));
      const refusal = (pid: string): string =>
        `The folder ${folder} is being written by another sink or run, in process ${pid}. Give each its own.`;
      const unlock = await lockFolder(folder, refusal, cluster);
      let output: OutputFolder | undefined = undefined;
      const removeNotes = (): void => output && rmSync(unfinishedPath(output, NOTES), { force: true });
      onEnd(() => Promise.resolve().then(removeNotes).finally(unlock));
      const saved = restored?.length ? (restored as SavedParts[]) : undefined;
      const wanted = { extension: format.extension, overwrite, partitionBy };
      output = await prepareFolder(folder, wanted, saved, cluster);
      return { ...output, unsynced } satisfies Prepared;
    },
    create: (context) => new FileSink(context, context.prepared as Prepared, format, partitionBy),
  };
}

interface Prepared extends OutputFolder {
  /** The parents of new folders. They are synced beside the first file, where that costs least. */
  readonly unsynced: readonly string[];
}

interface Sealed {
  readonly file: PartFile;
  /** The first checkpoint that lists it. */
  checkpointId: number;
}

/** A two-phase commit: a snapshot seals the files being written, and the checkpoint's commit gives them their names. */
class FileSink implements Operator {
  readonly inputs: Input[];
  private encoding!: Encoding;
  private parts!: OpenParts;
  /** Not yet sealed. */
  private readonly begun: PartFile[] = [];
  private sealed: Sealed[] = [];
  private nextSequence: number;
  private ended = false;
  private replaced: readonly string[];
  private readonly unsynced: string[];

  constructor(
    private readonly context: OperatorContext,
    private readonly output: Prepared,
    private readonly format: SinkFormat,
    partitionBy: readonly string[],
  ) {
    this.nextSequence = output.firstSequence;
    this.replaced = output.replaced;
    this.unsynced = [...output.unsynced];
    const partitioning = new Partitioning(partitionBy);
    this.inputs = [
      partitionBy.length === 0
        ? (record) => this.parts.add('', record)
        : (record) =>
            this.parts.add(partitioning.folderOf(record), partitioning.rest(record as Record<string, unknown>)),
    ];
  }

  async open(): Promise<void> {
    const { context, output } = this;
    this.encoding = await this.format.encoding({
      folder: output.folder,
      notes: unfinishedPath(output, NOTES),
      saved: ((context.restored?.subtasks ?? []) as SavedParts[]).flatMap(({ learnt }) => learnt ?? []),
      warn: (code, message) => context.notice({ kind: 'warning', code, message }),
    });
    this.parts = new OpenParts(this.encoding, (partition) => this.createFile(partition));
  }

  async finish(): Promise<void> {
    this.ended = true;
    await this.sealBegun();
  }

  async snapshot(checkpointId: number): Promise<OperatorState> {
    await this.sealBegun();
    for (const entry of this.sealed) entry.checkpointId = Math.min(entry.checkpointId, checkpointId);
    const { folder, mark, run, firstSequence } = this.output;
    const pending = this.sealed.map(({ file }) => file.name);
    const learnt = this.encoding.save && { learnt: this.encoding.save() };
    // Only the file of an empty result can follow the end, and a restore must not take it for later output.
    const parts = { folder, run, firstSequence, nextSequence: this.nextSequence + Number(this.ended), pending };
    return { own: { ...parts, ...learnt, ...(mark && { mark }) } satisfies SavedParts };
  }

  async commit(checkpointId: number): Promise<void> {
    if (checkpointId === Infinity && this.context.subtaskIndex === 0 && this.nothingWasWritten()) {
      // An empty result must not look like a job that failed.
      this.parts.begin('');
      await this.sealBegun();
    }
    const due = this.sealed.filter((entry) => entry.checkpointId <= checkpointId).map(({ file }) => file);
    if (due.length === 0 && checkpointId < Infinity) return;
    await this.encoding.review?.(due);
    const names = due.map(({ name }) => name);
    publish(this.output, names, this.replaced);
    this.sealed = this.sealed.slice(due.length);
    this.replaced = [];
  }

  /** Files of a checkpoint that may have become durable stay, for the next run to publish. */
  close({ lastRestorable }: Ending): void {
    for (const file of this.begun) file.discard();
    for (const { file, checkpointId } of this.sealed) if (checkpointId > lastRestorable) file.discard();
  }

  private async sealBegun(): Promise<void> {
    if (this.begun.length === 0) return;
    this.parts.endAll();
    const files = this.begun.splice(0);
    for (const file of files) this.sealed.push({ file, checkpointId: Infinity });
    await seal(this.output.folder, files, this.unsynced.splice(0));
  }

  private createFile(partition: string): PartFile {
    const part = { run: this.output.run, sequence: this.nextSequence++, subtask: this.context.subtaskIndex };
    const file = new PartFile(this.output, partName(partition, part, this.format.extension));
    this.begun.push(file);
    return file;
  }

  private nothingWasWritten(): boolean {
    const { folder, run, mark = '' } = this.output;
    const counts = (name: string): unknown =>
      name.includes(`part-${run}-`) && (parsePartName(name) ?? name.includes(mark));
    return this.sealed.length === 0 && !namesBelow(folder).some(counts);
  }
}
