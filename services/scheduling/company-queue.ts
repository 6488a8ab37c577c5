// The line in which agents wait for one of the places that a company's `maxConcurrentRuns` allows.
import { HOLD_RECHECK_MS, type Hold } from '../../core/guards/hold.ts';
import { addMs } from '../../core/time.ts';
import type { Change } from '../base/change.ts';
import type { Candidate } from './candidate.ts';
import { whereHeldWith } from './release.ts';

/** An agent starts when there is a place for it and for every agent that has waited longer. */
export async function companyConcurrency(change: Change, { run, company }: Candidate): Promise<Hold | undefined> {
  if (company.maxConcurrentRuns === null) return undefined;
  change.needCompanyLock();
  const { db, companyId, now } = change;
  const running = await db.run.count({ where: { companyId, status: 'running' } });
  // The oldest of the runs that a hold would put in the line. With any other place, two agents could each find the
  // other ahead.
  const { _min: place } = await db.run.aggregate({ where: whereHeldWith(run, now), _min: { position: true } });
  const ahead = await db.run.groupBy({
    by: 'agentId',
    where: {
      companyId,
      status: 'queued',
      holdReason: 'company_concurrency',
      position: { lt: place.position ?? run.position },
      // One that has stopped asking, because its worker is gone, must not block the line.
      heldAt: { gt: addMs(now, -2 * HOLD_RECHECK_MS) },
    },
  });
  if (running + ahead.length < company.maxConcurrentRuns) return undefined;
  return {
    reason: 'company_concurrency',
    scope: 'agent',
    message: `The company's maxConcurrentRuns is ${company.maxConcurrentRuns}, and every place is taken.`,
  };
}
