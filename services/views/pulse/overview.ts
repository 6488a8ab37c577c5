import type { z } from 'zod';
import type { overviewSchema } from '../../../core/contracts/pulse.ts';
import { centsFromMicros } from '../../../core/costs/money.ts';
import { asJsonObject } from '../../../core/json.ts';
import { policyOf } from '../../../core/policy.ts';
import { truncate } from '../../../core/text.ts';
import { utcMonth } from '../../../core/time.ts';
import { Prisma, type Queries } from '../../../prisma/client.ts';
import type { Services } from '../../base/services.ts';

type Overview = z.input<typeof overviewSchema>;

const NEWEST = { orderBy: { position: 'desc' }, take: 6 } as const;
const SUBJECT_LENGTH = 200;

/** These repeat an approval or a recovery, which is listed itself. */
const REPEATING_ALERTS = ['approval_pending', 'recovery_needed'];

/** The figures on the pulse page: what the agents are doing, what waits for the board, and the month's spend. */
export async function readOverview({ db }: Services, companyId: string): Promise<Overview> {
  const now = new Date();
  const [counts, nextBeat, approvals, recoveries, alerts, days] = await Promise.all([
    readCounts(db, companyId),
    db.agent.findFirst({
      where: { companyId, status: { in: ['idle', 'running', 'error'] }, nextHeartbeatAt: { not: null } },
      select: { name: true, nextHeartbeatAt: true, runtimeConfig: true },
      orderBy: { nextHeartbeatAt: 'asc' },
    }),
    db.approval.findMany({ where: { companyId, status: 'pending' }, ...NEWEST }),
    readRecoveries(db, companyId),
    db.alert.findMany({ where: { companyId, acknowledgedAt: null, kind: { notIn: REPEATING_ALERTS } }, ...NEWEST }),
    db.spendTotal.findMany({ where: { ownerId: companyId, period: { startsWith: `${utcMonth(now)}-` } } }),
  ]);
  return {
    nowMs: Date.now(),
    counts,
    nextBeat: nextBeat && { ...nextBeat, skipsIdleBeats: policyOf(nextBeat).skipsIdleBeats },
    approvals: approvals.map((each) => ({ ...each, agentId: each.requestedByAgentId, subject: subjectOf(each) })),
    recoveries,
    alerts,
    spendByDay: days.map(({ period, costMicros }) => ({ day: period, cents: centsFromMicros(costMicros) })),
  };
}

function readRecoveries(db: Queries, companyId: string): Promise<Overview['recoveries']> {
  return db.$queryRaw`
    SELECT run.id, run.agent_id AS "agentId", run.created_at AS "createdAt", run.error_code AS "errorCode",
      issue.identifier AS "issueIdentifier"
    FROM heartbeat_runs run LEFT JOIN issues issue ON issue.id = run.issue_id
    WHERE run.company_id = ${companyId}::uuid AND run.recovery_state = 'pending'
    ORDER BY run.created_at DESC LIMIT ${NEWEST.take}`;
}

async function readCounts(db: Queries, companyId: string): Promise<Overview['counts']> {
  const own = Prisma.sql`company_id = ${companyId}::uuid`;
  const [counts] = await db.$queryRaw<[Overview['counts']]>`
    SELECT
      count(*) FILTER (WHERE status <> 'terminated')::int AS agents,
      count(*) FILTER (WHERE status = 'running')::int AS running,
      count(*) FILTER (WHERE status IN ('paused', 'error'))::int AS stopped,
      (SELECT count(DISTINCT agent_id) FROM heartbeat_runs WHERE ${own} AND status = 'queued')::int AS waiting,
      (SELECT count(*) FROM heartbeat_runs WHERE ${own} AND recovery_state = 'pending')::int AS recoveries,
      (SELECT count(*) FROM approvals WHERE ${own} AND status = 'pending')::int AS approvals,
      (SELECT count(*) FROM alerts WHERE ${own} AND acknowledged_at IS NULL AND kind <> ALL(${REPEATING_ALERTS}::text[]))::int AS alerts
    FROM agents WHERE ${own}`;
  return counts;
}

function subjectOf({ payload }: { payload: unknown }): string | null {
  const { title, name, summary } = asJsonObject(payload);
  const subject = [name, title, summary].find((text) => typeof text === 'string');
  return subject ? truncate(subject, SUBJECT_LENGTH) : null;
}
