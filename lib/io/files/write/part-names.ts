/** A part of a sink's output. Names sort in the order in which one subtask wrote them. */
export interface Part {
  /** Tells one run's output from another's. A run that goes on from saved state keeps it. */
  readonly run: string;
  readonly sequence: number;
  readonly subtask: number;
}

export function partName({ run, sequence, subtask }: Part, extension: string): string {
  return `part-${run}-${String(sequence).padStart(6, '0')}-${String(subtask).padStart(3, '0')}.${extension}`;
}

export function parsePartName(name: string): Part | undefined {
  const match = /^part-([\da-f]{8})-(\d+)-(\d+)\.\w+$/.exec(name);
  return match ? { run: match[1], sequence: Number(match[2]), subtask: Number(match[3]) } : undefined;
}

/** Neither `*` nor `*.csv` matches it. */
export function unfinishedName(name: string): string {
  return `.${name}.unfinished`;
}

export function isUnfinishedPart(name: string): boolean {
  return /^\.part-[\da-f]{8}-\d+-\d+\.\w+\.unfinished$/.test(name);
}
