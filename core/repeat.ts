import type { Logger } from './logger.ts';
import { messageOf } from './text.ts';

export interface Repeating {
  stop(): void;
}

/** Runs `work` now, and again `pauseMs` after each finish. A series of failures is logged once. */
export function repeat(what: string, pauseMs: number, logger: Logger, work: () => Promise<void>): Repeating {
  let timer: ReturnType<typeof setTimeout> | undefined;
  let isStopped = false;
  let isFailing = false;

  async function runOnce(): Promise<void> {
    try {
      await work();
      isFailing = false;
    } catch (error) {
      if (!isFailing && !isStopped)
        logger.warn({ cause: messageOf(error).trim().split('\n').at(-1) }, `Could not ${what}; trying again`);
      isFailing = true;
    }
    if (!isStopped) timer = setTimeout(runOnce, pauseMs);
  }

  void runOnce();
  return {
    stop() {
      isStopped = true;
      clearTimeout(timer);
    },
  };
}
