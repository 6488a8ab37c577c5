// Which failures are temporary, and how their runs are retried.

import { addMs, MINUTE_MS, SECOND_MS } from '../time.ts';
import type { RunErrorCode } from '../vocabulary.ts';
import type { RunReport } from './report.ts';

const MAX_PAID_RETRIES = 5;

/** `worker` is a fault of the worker's machine. The other causes make a whole account wait. */
export type TemporaryCause = 'quota' | 'outage' | 'login' | 'worker';

const CAUSES: Partial<Record<RunErrorCode, TemporaryCause>> = {
  quota_exceeded: 'quota',
  provider_unavailable: 'outage',
  auth_failed: 'login',
};

export function temporaryCauseOf({ outcome, errorCode, isWorkerFault }: RunReport): TemporaryCause | undefined {
  if (outcome !== 'failed') return undefined;
  return isWorkerFault ? 'worker' : errorCode && CAUSES[errorCode];
}

/** The wait after `failures` temporary failures in a row: 10 s, doubling up to 15 minutes. */
export function retryBackoffMs(failures: number): number {
  return Math.min(15 * MINUTE_MS, 10 * SECOND_MS * 2 ** (failures - 1));
}

/** For a run that starts a new series of retries, because the last run made progress or the board retried it. */
export const NO_RETRIES = { retryCount: 0, paidRetryCount: 0, crashCount: 0 };

export interface RetryCounts {
  retryCount: number;
  paidRetryCount: number;
}

type Retry = RetryCounts & { retryAt: Date | null };

/** The counts and the start time of the next retry. Undefined once five retries in a row have each cost money. */
export function planRetry(
  failed: RetryCounts,
  { cause, hasCost, now }: { cause: TemporaryCause; hasCost: boolean; now: Date },
): Retry | undefined {
  if (cause === 'quota') return planRetryAfterLimit(failed, hasCost, now);
  const paidRetryCount = failed.retryCount > 0 && hasCost ? failed.paidRetryCount + 1 : 0;
  if (paidRetryCount >= MAX_PAID_RETRIES) return undefined;
  const retryCount = failed.retryCount + 1;
  // The login's own wait decides when to try again, so that a corrected secret takes effect at once.
  return { retryCount, paidRetryCount, retryAt: cause === 'login' ? null : addMs(now, retryBackoffMs(retryCount)) };
}

/**
 * Long work can reach a limit many times, so these retries never end. But each reply ends the account's wait, so that
 * wait cannot grow for retries that get a reply and then meet the limit again. They back off by themselves.
 */
function planRetryAfterLimit({ retryCount, paidRetryCount }: RetryCounts, hasCost: boolean, now: Date): Retry {
  const retryAt = hasCost && retryCount > 0 ? addMs(now, retryBackoffMs(retryCount)) : null;
  return { retryCount: retryCount + Number(hasCost), paidRetryCount, retryAt };
}
