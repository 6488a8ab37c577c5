import type { z } from 'zod';
import type { overviewSchema } from '../../core/contracts/pulse.ts';
import { centsFromMicros } from '../../core/costs/money.ts';
import { asJsonObject } from '../../core/json.ts';
import { truncate } from '../../core/text.ts';
import { utcMonth } from '../../core/time.ts';
import type { Prisma, Queries } from '../../prisma/client.ts';
import type { Services } from '../services.ts';
import { AGENTS_THAT_ARE } from './roster.ts';

type Overview = z.input<typeof overviewSchema>;

const NEWEST = { orderBy: { position: 'desc' }, take: 6 } as const;
const SUBJECT_LENGTH = 200;

const PENDING = {
  approvals: { status: 'pending' },
  recoveries: { recoveryState: 'pending' },
  // The two kinds left out repeat an approval or a recovery, which is listed itself.
  alerts: { acknowledgedAt: null, kind: { notIn: ['approval_pending', 'recovery_needed'] } },
} satisfies { approvals: Prisma.ApprovalWhereInput; recoveries: Prisma.RunWhereInput; alerts: Prisma.AlertWhereInput };

/** What stands around the pulse: how many agents do what, what waits for the board, and the month's spend. */
export async function readOverview({ db }: Services, companyId: string): Promise<Overview> {
  const now = new Date();
  const [counts, nextBeat, approvals, recoveries, alerts, days] = await Promise.all([
    readCounts(db, companyId),
    db.agent.findFirst({
      where: { companyId, status: { in: ['idle', 'running', 'error'] }, nextHeartbeatAt: { not: null } },
      select: { name: true, nextHeartbeatAt: true },
      orderBy: { nextHeartbeatAt: 'asc' },
    }),
    db.approval.findMany({ where: { companyId, ...PENDING.approvals }, ...NEWEST }),
    db.run.findMany({
      where: { companyId, ...PENDING.recoveries },
      select: { id: true, agentId: true, createdAt: true, errorCode: true, issue: { select: { identifier: true } } },
      // By position, PostgreSQL would walk all the company's runs instead of the few that wait.
      orderBy: { createdAt: 'desc' },
      take: NEWEST.take,
    }),
    db.alert.findMany({ where: { companyId, ...PENDING.alerts }, ...NEWEST }),
    db.spendTotal.findMany({ where: { ownerId: companyId, period: { startsWith: `${utcMonth(now)}-` } } }),
  ]);
  return {
    nowMs: Date.now(),
    counts,
    nextBeat,
    approvals: approvals.map((each) => ({ ...each, agentId: each.requestedByAgentId, subject: subjectOf(each) })),
    recoveries: recoveries.map((run) => ({ ...run, issueIdentifier: run.issue?.identifier ?? null })),
    alerts,
    spendByDay: days.map(({ period, costMicros }) => ({ day: period, cents: centsFromMicros(costMicros) })),
  };
}

async function readCounts(db: Queries, companyId: string): Promise<Overview['counts']> {
  const countAgents = (where: Prisma.AgentWhereInput): Promise<number> =>
    db.agent.count({ where: { companyId, ...where } });
  return {
    agents: await countAgents(AGENTS_THAT_ARE.employed),
    running: await countAgents(AGENTS_THAT_ARE.running),
    waiting: await countAgents(AGENTS_THAT_ARE.waiting),
    stopped: await countAgents(AGENTS_THAT_ARE.stopped),
    approvals: await db.approval.count({ where: { companyId, ...PENDING.approvals } }),
    recoveries: await db.run.count({ where: { companyId, ...PENDING.recoveries } }),
    alerts: await db.alert.count({ where: { companyId, ...PENDING.alerts } }),
  };
}

function subjectOf({ payload }: { payload: unknown }): string | null {
  const { title, name, summary } = asJsonObject(payload);
  const subject = [name, title, summary].find((text) => typeof text === 'string');
  return subject ? truncate(subject, SUBJECT_LENGTH) : null;
}
