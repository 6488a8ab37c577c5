import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { LOST } from '../../services/use-cases/runs/lost.ts';
import type { Supervisor } from '../processes/types.ts';
import type { Runner } from './runner.ts';

/** However long an agent's own grace is, a shutdown whose patience has run out must end. */
const SHUTDOWN_GRACE_MS = 5000;
/** For storing the last results. If PostgreSQL is down, the next start finds those runs lost. */
const LAST_WRITE_MS = 5000;

/** Starts no new run, gives those under way until `patience` ends, and then stops them as if they had crashed. */
export async function drainRuns(runner: Runner, supervisor: Supervisor, patience: AbortSignal): Promise<void> {
  const allEndedWithin = (limitMs: number): Promise<void> =>
    Promise.race([runner.allEnded(), sleep(limitMs, undefined, { ref: false })]);

  runner.isDraining = true;
  if (!patience.aborted) await Promise.race([runner.allEnded(), once(patience, 'abort')]);
  runner.stopAll(LOST);
  await allEndedWithin(SHUTDOWN_GRACE_MS);
  await supervisor.close();
  await allEndedWithin(LAST_WRITE_MS);
}
