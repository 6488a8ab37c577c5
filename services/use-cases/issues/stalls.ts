// Many different changes can stall an issue, so a periodic check finds stalled issues and raises their alerts.

import { SYSTEM } from '../../../core/actor.ts';
import { LIMITS } from '../../../core/limits.ts';
import { addMs, MINUTE_MS, utcMonth } from '../../../core/time.ts';
import { BATCH_SIZE } from '../../base/batches.ts';
import type { Change } from '../../base/change.ts';
import { changeCompany } from '../../base/change.ts';
import { isLockConflict, isTemporary } from '../../base/outage.ts';
import type { Services } from '../../base/services.ts';
import { raiseAlert, resolveAlerts } from '../../records/alerts/alerts.ts';
import type { FullOutlook } from '../../scheduling/next-facts.ts';
import { readOpenOutlooks, readOutlooks } from '../../scheduling/next-facts.ts';

const ALERT_AFTER_MS = 5 * MINUTE_MS;

/** Returns the check. It skips a company in which nothing has happened, unless an alert is due there. */
export function watchStalls(services: Services): () => Promise<void> {
  const checked = new Map<string, { lastEventId: bigint; dueAtMs: number }>();
  return async () => {
    for (const { companyId, lastEventId } of await services.db.streamHead.findMany()) {
      const last = checked.get(companyId);
      if (last?.lastEventId === lastEventId && last.dueAtMs > Date.now()) continue;
      try {
        checked.set(companyId, { lastEventId, dueAtMs: await checkCompany(services, companyId) });
      } catch (error) {
        // A locked company must not stop the check of the others.
        if (!isTemporary(error) && !isLockConflict(error)) throw error;
      }
    }
  };
}

/** Returns when the company needs its next check, if nothing happens before. */
async function checkCompany(services: Services, companyId: string): Promise<number> {
  const { db } = services;
  const now = new Date();
  const stalled = (await readOpenOutlooks(db, companyId)).filter(({ outlook }) => outlook.next.kind === 'stalled');
  const stalledIds = stalled.map(({ id }) => id);
  // These writes announce nothing, and must not change `updatedAt`. An issue can also move and stall again between two
  // checks. Its last run or its resolved alert shows that, and its five minutes start again.
  await db.$executeRaw`
    UPDATE issues SET stalled_since = CASE WHEN stalled.id IS NOT NULL THEN ${now}::timestamptz END
    FROM issues own LEFT JOIN unnest(${stalledIds}::uuid[]) stalled (id) ON stalled.id = own.id
    WHERE issues.id = own.id AND own.company_id = ${companyId}
      AND CASE WHEN stalled.id IS NULL THEN own.stalled_since IS NOT NULL
               ELSE own.stalled_since IS NULL OR own.stalled_since < own.last_run_finished_at OR EXISTS (
                 SELECT FROM alerts WHERE issue_id = own.id AND kind = 'issue_stalled' AND resolved_at > own.stalled_since) END`;
  const unalerted = await db.$queryRaw<{ id: string; stalledSince: Date }[]>`
    SELECT id, stalled_since AS "stalledSince" FROM issues i WHERE company_id = ${companyId} AND stalled_since IS NOT NULL
      AND NOT EXISTS (SELECT FROM alerts WHERE issue_id = i.id AND kind = 'issue_stalled' AND resolved_at IS NULL)
    ORDER BY stalled_since LIMIT ${BATCH_SIZE}`;
  const obsolete = await db.$queryRaw<{ id: string }[]>`
    SELECT a.id FROM alerts a LEFT JOIN issues i ON i.id = a.issue_id WHERE a.company_id = ${companyId} AND resolved_at IS NULL
      AND (kind = 'issue_stalled' AND i.stalled_since IS NULL OR kind = 'budget_warning' AND a.created_at < ${new Date(utcMonth(now))})
    LIMIT ${LIMITS.pageSize}`;
  const dueIds = unalerted.filter(({ stalledSince }) => addMs(stalledSince, ALERT_AFTER_MS) <= now).map(({ id }) => id);
  if (dueIds.length > 0 || obsolete.length > 0) {
    await changeCompany(services, SYSTEM, companyId, async (change) => {
      await resolveAlerts(change, { id: { in: obsolete.map(({ id }) => id) } });
      for (const outlook of (await readOutlooks(change.db, companyId, dueIds)).values())
        await alertOnStall(change, outlook);
    });
  }
  return (unalerted[0]?.stalledSince.getTime() ?? Number.POSITIVE_INFINITY) + ALERT_AFTER_MS;
}

async function alertOnStall(
  change: Change,
  { id, identifier, assigneeAgentId, stalledSince, next }: FullOutlook,
): Promise<void> {
  if (next.kind !== 'stalled' || !stalledSince) return;
  await raiseAlert(change, {
    kind: 'issue_stalled',
    dedupeKey: `${id} ${stalledSince.toISOString()}`,
    message: `${identifier} is stalled. ${next.message}`,
    agentId: assigneeAgentId,
    runId: next.runId,
    issueId: id,
  });
}
