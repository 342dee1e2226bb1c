/** Hands each message to whoever listens for its type, and keeps it until somebody does. */
export class Switchboard<Key, Message> {
  private readonly listeners = new Map<Key, (message: Message) => void>();
  private readonly kept = new Map<Key, Message[]>();

  on(type: Key, listener: (message: Message) => void): void {
    this.listeners.set(type, listener);
    for (const message of this.kept.get(type)?.splice(0) ?? []) listener(message);
  }

  /** For a type that comes once. */
  next(type: Key): Promise<Message> {
    return new Promise((resolve) => this.on(type, resolve));
  }

  deliver(type: Key, message: Message): void {
    const listener = this.listeners.get(type);
    if (listener !== undefined) listener(message);
    else this.kept.set(type, [...(this.kept.get(type) ?? []), message]);
  }
}
