// A transaction that waits for a lock holds a connection of the pool. This file limits how many connections one
// company can hold, and for how long, so that a locked company cannot slow the others.

import pLimit, { type LimitFunction } from 'p-limit';
import { Refusal } from '../../core/errors.ts';
import type { Prisma } from '../../prisma/client.ts';
import { LOCK_TIMEOUT_MS, sql } from '../../prisma/client.ts';
import { isLockConflict } from './outage.ts';

const SLOTS_PER_COMPANY = 4;

interface CompanyQueue {
  slots: LimitFunction;
  changeCount: number;
  /** Set while the company's transactions keep timing out on a lock. */
  blockedSinceMs?: number;
}

const queues = new Map<string, CompanyQueue>();

export function exclusiveLock(name: string): Prisma.Sql {
  return sql`SELECT pg_advisory_xact_lock(hashtextextended(${name}, 0))`;
}

export function agentLock(companyId: string, agentId: string): Prisma.Sql {
  return sql`
    SELECT pg_advisory_xact_lock_shared(hashtextextended(${companyId}, 0)),
           pg_advisory_xact_lock(hashtextextended(${agentId}, 0))`;
}

export function companyBusy(): Refusal {
  const message =
    'Another transaction has held a lock on this company for too long. Nothing changed. Try again shortly.';
  return new Refusal('unavailable', 'company_busy', message);
}

/**
 * Runs a transaction in one of the company's slots, and runs it again after a lock timeout. A blocked company gets one
 * slot only. Once it has been blocked for `maxWaitMs`, its transactions are refused.
 */
export async function withCompanySlot<Result>(
  companyId: string,
  maxWaitMs: number,
  transaction: () => Promise<Result>,
): Promise<Result> {
  const queue = queues.get(companyId) ?? { slots: pLimit(SLOTS_PER_COMPANY), changeCount: 0 };
  queues.set(companyId, queue);
  queue.changeCount++;

  function refuseIfBlockedTooLong(): void {
    if (performance.now() - (queue.blockedSinceMs ?? Number.POSITIVE_INFINITY) >= maxWaitMs) throw companyBusy();
  }

  async function attempt(): Promise<{ result: Result } | undefined> {
    refuseIfBlockedTooLong();
    try {
      const result = await transaction();
      queue.blockedSinceMs = undefined;
      return { result };
    } catch (error) {
      queue.blockedSinceMs = isLockConflict(error)
        ? (queue.blockedSinceMs ?? performance.now() - LOCK_TIMEOUT_MS)
        : undefined;
      if (queue.blockedSinceMs === undefined) throw error;
      return undefined;
    } finally {
      queue.slots.concurrency = queue.blockedSinceMs === undefined ? SLOTS_PER_COMPANY : 1;
    }
  }

  try {
    for (;;) {
      refuseIfBlockedTooLong();
      const outcome = await queue.slots(attempt);
      if (outcome) return outcome.result;
    }
  } finally {
    if (--queue.changeCount === 0) queues.delete(companyId);
  }
}
