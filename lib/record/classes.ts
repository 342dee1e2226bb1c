import { requireFunction, requireName } from '../support/arguments.js';

export type Class = abstract new (...args: never[]) => object;

const everRegistered = new WeakSet<object>();

/** Whether any job of this thread has registered the class with that prototype. */
export function isRegisteredPrototype(prototype: object): boolean {
  return everRegistered.has(prototype);
}

/** The classes whose instances may be records of one job. Names stand for them between threads and in checkpoints. */
export class ClassRegistry {
  private readonly names = new Map<object, string>();
  private readonly prototypes = new Map<string, object>();

  register(type: Class, name: string = type?.name): void {
    const prototype = requireFunction(type, 'registerClass').prototype as object;
    const taken = this.prototypes.get(requireName(name, 'The name of a registered class'));
    if (taken !== undefined && taken !== prototype) {
      throw new Error(`Two classes are registered as '${name}'. Name one yourself: env.registerClass(Class, 'name').`);
    }
    this.add(prototype, name);
  }

  /** An inline run builds the job several times in one thread, and a class declared in `build` is new each time. */
  include(other: ClassRegistry): void {
    for (const [prototype, name] of other.names) this.add(prototype, name);
  }

  nameOf(prototype: object): string | undefined {
    return this.names.get(prototype);
  }

  prototypeOf(name: string): object {
    const prototype = this.prototypes.get(name);
    if (prototype === undefined) {
      throw new Error(`The data holds instances of ${name}, which this job lacks. Call env.registerClass(${name}).`);
    }
    return prototype;
  }

  private add(prototype: object, name: string): void {
    this.names.set(prototype, name);
    this.prototypes.set(name, prototype);
    everRegistered.add(prototype);
  }
}
