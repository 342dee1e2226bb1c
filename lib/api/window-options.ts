import type { WindowSettings } from '../operators/window/settings.js';
import { requireTrigger } from '../operators/window/triggers.js';
import type { Evictor, Trigger, WindowAssigner } from '../operators/window/types.js';
import { requireDuration, requireFunction } from '../support/arguments.js';
import { show } from '../support/describe.js';

type Options = Pick<WindowSettings, 'assigner' | 'trigger' | 'evictor' | 'allowedLateness'>;

/** What can be said about any windows before their function. */
export abstract class WindowOptions<T> {
  /** @internal */
  protected options: Options;

  /** @internal */
  constructor(assigner: WindowAssigner<T>) {
    if (
      [assigner?.assignWindows, assigner?.getDefaultTrigger, assigner?.isEventTime].some(
        (fn) => typeof fn !== 'function',
      )
    ) {
      throw new TypeError(
        'Windows need an assigner such as TumblingEventTimeWindows.of(size), or an object with assignWindows, ' +
          `getDefaultTrigger and isEventTime, but got ${show(assigner)}.`,
      );
    }
    this.options = { assigner: assigner as WindowAssigner, trigger: undefined, evictor: undefined, allowedLateness: 0 };
  }

  /** Replaces the assigner's own trigger. */
  trigger(trigger: Trigger<T>): this {
    return this.#with({ trigger: requireTrigger(trigger) as Trigger });
  }

  evictor(evictor: Evictor<T>): this {
    requireFunction(evictor?.evictBefore ?? evictor?.evictAfter, "An evictor's evictBefore or evictAfter");
    return this.#with({ evictor: evictor as Evictor });
  }

  /** Keeps each window this long after its end, and fires it again for each record that comes meanwhile. */
  allowedLateness(lateness: number): this {
    return this.#with({ allowedLateness: requireDuration(lateness, 'The allowed lateness', 0) });
  }

  #with(options: Partial<Options>): this {
    this.options = { ...this.options, ...options };
    return this;
  }
}
