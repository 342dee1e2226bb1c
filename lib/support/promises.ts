export type Awaitable<T> = T | Promise<T>;

export function isPromise(value: unknown): value is Promise<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as Promise<unknown>).then === 'function';
}

export interface Deferred<T> {
  readonly promise: Promise<T>;
  resolve(value: T): void;
  reject(reason: unknown): void;
}

export function deferred<T = void>(): Deferred<T> {
  let resolve!: (value: T) => void;
  let reject!: (reason: unknown) => void;
  const promise = new Promise<T>((fulfil, fail) => {
    resolve = fulfil;
    reject = fail;
  });
  return { promise, resolve, reject };
}

export function ignore(): void {}

/** What a run has taken, and must give back however it ends. One release that fails does not keep back the others. */
export class Releases {
  private readonly waiting: (() => Awaitable<void>)[] = [];

  readonly add = (release: () => Awaitable<void>): void => void this.waiting.push(release);

  async run(): Promise<void> {
    await Promise.allSettled(this.waiting.map(async (release) => release()));
  }
}
