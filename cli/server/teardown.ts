import type { Logger } from '../../core/logger.ts';
import { messageOf } from '../../core/text.ts';

/** Stops what was started, in reverse order, even if startup failed half-way. */
export class Teardown {
  private readonly steps: (() => unknown)[] = [];

  add<Part>(part: Part, stop: (part: Part) => unknown): Part {
    this.steps.push(() => stop(part));
    return part;
  }

  async run(logger: Logger): Promise<void> {
    for (let step = this.steps.pop(); step; step = this.steps.pop()) {
      try {
        await step();
      } catch (error) {
        logger.warn({ cause: messageOf(error) }, 'A part did not stop cleanly');
      }
    }
  }
}
