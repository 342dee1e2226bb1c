/** What each back end calls the things that it saves. Each must know the other's, to refuse them. */

export type Kind = 'checkpoint' | 'savepoint';

export const FINISHED_MARK = 'finished.millrace';
/** In the checkpoint folder of a job on a cluster. */
export const CLUSTER_RECORD = 'flink-job.json';
/** Flink keeps each checkpoint or savepoint in a folder, which is complete once it has this file. */
export const FLINK_METADATA = '_metadata';

export function nameOf(kind: Kind, number: number): string {
  return `${kind}-${number}.millrace`;
}

export function numberOf(name: string, kind: Kind): number | undefined {
  const [, named, number] = /^(\w+)-(\d+)\.millrace$/.exec(name) ?? [];
  return named === kind ? Number(number) : undefined;
}

export function isSavedByThreads(name: string): boolean {
  return (numberOf(name, 'checkpoint') ?? numberOf(name, 'savepoint')) !== undefined;
}

export function isSavedByFlink(name: string): boolean {
  return /^(?:savepoint-[\da-f]{6}-[\da-f]+|chk-\d+)$/.test(name);
}

export function isLeftByCluster(name: string): boolean {
  return name === CLUSTER_RECORD || name === FLINK_METADATA || isSavedByFlink(name);
}
