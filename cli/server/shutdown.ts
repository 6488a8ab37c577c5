import { once } from 'node:events';
import type { Logger } from '../../core/logger.ts';
import { SECOND_MS } from '../../core/time.ts';

/** Under npm one Ctrl-C arrives twice: from the terminal, and again from npm. */
const ECHO_MS = 500;
/** Longer than all the steps of an orderly stop, which a server that does not answer can hold up for ever. */
const LAST_RESORT_MS = 40_000;

export interface Shutdown {
  requested: Promise<unknown>;
  /** Aborts when runs have had their time, or at a second signal. */
  patience: AbortSignal;
}

export function listenForShutdown(drainSec: number, logger: Logger): Shutdown {
  const request = new AbortController();
  const patience = new AbortController();
  let firstAtMs = 0;

  function onSignal(): void {
    if (request.signal.aborted) {
      if (Date.now() - firstAtMs > ECHO_MS) patience.abort();
      return;
    }
    firstAtMs = Date.now();
    logger.info({}, `Stopping. Runs under way have ${drainSec} s to finish; a second signal skips the wait`);
    setTimeout(() => patience.abort(), drainSec * SECOND_MS).unref();
    request.abort();
  }

  function leave(): void {
    logger.error({}, 'The shutdown is stuck, so Systole ends without it. The next start settles what is left');
    process.exit(1);
  }

  patience.signal.addEventListener('abort', () => setTimeout(leave, LAST_RESORT_MS).unref());
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, onSignal);
  return { requested: once(request.signal, 'abort'), patience: patience.signal };
}
