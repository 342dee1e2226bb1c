import { readSync, writevSync } from 'node:fs';
import { Socket, type SocketConstructorOpts } from 'node:net';
import { ignore } from '../../support/promises.js';
import { headOf, MessageReader, Type, weightOf } from '../messages.js';
import { Switchboard } from './switchboard.js';

const INPUT = 3;
const OUTPUT = 4;
/** What a pipe holds on Linux. Writes of half as much seldom have to wait for the bridge's thread. */
const PIPE_BYTES = 2 ** 16;

const NO_BODY = new Uint8Array(0);

/**
 * The child's end of both pipes. The bridge always reads, so a write may block. Reading never does: it is the event
 * loop's job while the thread sleeps, and `fetch` is for when it does not.
 */
export class Pipe extends Switchboard<Type, Buffer> {
  /** After anything has come. */
  onInput: () => void = ignore;
  private readonly hangingUp = new AbortController();
  private readonly buffer = Buffer.allocUnsafe(PIPE_BYTES);
  private readonly reader = new MessageReader((message) => this.deliver(message[0] as Type, message));
  private unwritten: Uint8Array[] = [];
  private unwrittenBytes = 0;
  private taken = 0;

  constructor() {
    super();
    const { buffer } = this;
    // This also makes the descriptor non-blocking.
    const options = { fd: INPUT, writable: false, onread: { buffer, callback: (count: number) => this.take(count) } };
    const hangUp = (): void => this.hangingUp.abort();
    new Socket(options as SocketConstructorOpts).on('end', hangUp).on('error', hangUp).resume();
  }

  /** The bridge has closed the pipe, or has died. */
  get hungUp(): AbortSignal {
    return this.hangingUp.signal;
  }

  /** `body` must stay as it is until the next `flush`. */
  stage(type: Type, numbers: readonly number[], body: Uint8Array = NO_BODY): void {
    this.unwritten.push(headOf(type, numbers, body.length));
    if (body.length > 0) this.unwritten.push(body);
    if ((this.unwrittenBytes += weightOf(body.length)) >= PIPE_BYTES / 2) this.flush();
  }

  send(type: Type, numbers: readonly number[] = [], body?: Uint8Array): void {
    this.stage(type, numbers, body);
    this.flush();
  }

  flush(): void {
    const { unwritten } = this;
    if (unwritten.length === 0) return;
    this.unwritten = [];
    this.unwrittenBytes = 0;
    try {
      writevSync(OUTPUT, unwritten);
    } catch (error) {
      if (!['EPIPE', 'ECONNRESET'].includes((error as NodeJS.ErrnoException).code as string)) throw error;
      this.hangingUp.abort();
    }
  }

  /** Makes room for more in the bridge's window. */
  acknowledge(message: Buffer, window: number): void {
    if ((this.taken += weightOf(message.length)) < window / 2) return;
    this.send(Type.Taken, [this.taken]);
    this.taken = 0;
  }

  /** Says whether anything had come. */
  fetch(): boolean {
    const count = this.read();
    if (count === 0) this.hangingUp.abort();
    return count > 0 && this.take(count);
  }

  /** -1 if there is nothing yet. Node says so by an error, of which the stack would be most of the cost. */
  private read(): number {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    try {
      return readSync(INPUT, this.buffer, 0, PIPE_BYTES, null);
    } catch (error) {
      return (error as NodeJS.ErrnoException).code === 'EAGAIN' ? -1 : 0;
    } finally {
      Error.stackTraceLimit = stackTraceLimit;
    }
  }

  private take(count: number): true {
    this.reader.take(this.buffer, count);
    this.onInput();
    return true;
  }
}
