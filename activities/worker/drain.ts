import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { LOST } from '../../services/use-cases/run-end/lost.ts';
import type { Runner } from './runner.ts';

/** After the drain deadline, a shutdown must end even if an agent has a longer grace period. */
const SHUTDOWN_GRACE_MS = 5000;
/** The time for storing the last results. If PostgreSQL is down, the next start finds them on disk. */
const LAST_WRITE_MS = 5000;
const RECHECK_MS = 50;

/** Starts no new run, waits for the running ones until `deadline`, and then stops them as if they had crashed. */
export async function drainRuns(runner: Runner, deadline: AbortSignal): Promise<void> {
  const allEndedWithin = (limitMs: number): Promise<void> =>
    Promise.race([runner.allEnded(), sleep(limitMs, undefined, { ref: false })]);

  runner.isDraining = true;
  if (!deadline.aborted) await Promise.race([runner.allEnded(), once(deadline, 'abort')]);
  runner.stopAll(LOST);
  await allEndedWithin(SHUTDOWN_GRACE_MS);
  await runner.supervisor.close();
  await allEndedWithin(LAST_WRITE_MS);
}

/** Starts no new run, and waits until `deadline` for what cannot outlive this process: HTTP requests and assessments. */
export async function leaveRuns(runner: Runner, deadline: AbortSignal): Promise<void> {
  runner.isDraining = true;
  while (!runner.areAllKept && !deadline.aborted) await sleep(RECHECK_MS);
  runner.hasLeftRuns = runner.runIds().length > 0;
}
