import { once } from 'node:events';
import type { Logger } from '../../core/logger.ts';
import { SECOND_MS } from '../../core/time.ts';

/** Under npm one Ctrl-C arrives twice: from the terminal, and again from npm. */
const DUPLICATE_SIGNAL_MS = 500;
/** Longer than a normal shutdown takes. A server that does not answer could otherwise block it for ever. */
const FORCE_EXIT_MS = 40_000;

/** Asks for a stop that leaves the runs going. */
export const KEEP_RUNS_SIGNAL = 'SIGUSR2';

export interface Shutdown {
  requested: Promise<unknown>;
  /** The first signal decides. */
  keepsRuns: boolean;
  /** Aborts when the time for draining runs is over, or at a second signal. */
  drainDeadline: AbortSignal;
}

export function listenForShutdown(drainSec: number, logger: Logger): Shutdown {
  const request = new AbortController();
  const drainDeadline = new AbortController();
  let firstAtMs = 0;

  const shutdown = { requested: once(request.signal, 'abort'), drainDeadline: drainDeadline.signal, keepsRuns: false };

  function onSignal(signal: NodeJS.Signals): void {
    if (request.signal.aborted) {
      if (signal !== KEEP_RUNS_SIGNAL && Date.now() - firstAtMs > DUPLICATE_SIGNAL_MS) drainDeadline.abort();
      return;
    }
    firstAtMs = Date.now();
    shutdown.keepsRuns = signal === KEEP_RUNS_SIGNAL;
    if (shutdown.keepsRuns) logger.info({}, 'Stopping. Active runs go on, and the next start adopts them');
    else logger.info({}, `Stopping. Active runs have ${drainSec} s to finish; a second signal skips the wait`);
    setTimeout(() => drainDeadline.abort(), drainSec * SECOND_MS).unref();
    request.abort();
  }

  function forceExit(): void {
    logger.error({}, 'The shutdown is stuck, so Systole exits now. The next start cleans up');
    process.exit(1);
  }

  drainDeadline.signal.addEventListener('abort', () => setTimeout(forceExit, FORCE_EXIT_MS).unref());
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', KEEP_RUNS_SIGNAL]) process.on(signal, onSignal);
  return shutdown;
}
