// Everything that waits for a person. Each row is computed from its cause, so it leaves when the cause is gone.

import type { Attention, AttentionQuery } from '../../core/contracts/attention.ts';
import { ATTENTION_KINDS } from '../../core/contracts/attention.ts';
import { asJsonObject } from '../../core/json.ts';
import { LIMITS } from '../../core/limits.ts';
import { policyOf } from '../../core/policy.ts';
import { truncate } from '../../core/text.ts';
import type { AlertKind } from '../../core/vocabulary.ts';
import { ISSUE_PRIORITIES } from '../../core/vocabulary.ts';
import type { Queries } from '../../prisma/client.ts';
import type { Services } from '../base/services.ts';
import { describePending } from '../records/approvals/pending.ts';
import { WITH_ISSUES } from '../records/approvals/read.ts';
import { getCompany } from '../records/companies/companies.ts';
import { budgetStandings } from '../records/costs/spend.ts';
import { subjectOfInteraction } from '../records/issues/interactions.ts';
import { liveWorkers } from '../records/workers/lease.ts';
import type { IssueOutlook } from '../scheduling/next-facts.ts';
import { readOpenOutlooks, readOutlooks } from '../scheduling/next-facts.ts';
import { listProviderWaits } from '../scheduling/routes.ts';
import { spentWorkBudgets } from './budget-attention.ts';

import { waitingChanges } from './change-attention.ts';

/** Another row already stands for the cause of these alerts. */
const ALERTS_WITH_OWN_ROW: AlertKind[] = [
  'approval_pending',
  'recovery_needed',
  'question_pending',
  'issue_stalled',
  'login_needed',
  'budget_exhausted',
  'change_blocked',
];

type Row = Attention & { rank?: number };

export async function listAttention(
  services: Services,
  companyId: string,
  { limit, offset }: AttentionQuery,
): Promise<Attention[]> {
  const { db } = services;
  const outlooks = await readOpenOutlooks(db, companyId);
  const groups = await Promise.all([
    ...[logins, budgets, spentWorkBudgets, waitingChanges, questions, approvals, recoveries, alerts].map((read) =>
      read(services, companyId),
    ),
    stoppedAgents(services, companyId, outlooks),
  ]);
  const rankOf = (row: Row): number => ATTENTION_KINDS.indexOf(row.kind) * ISSUE_PRIORITIES.length + (row.rank ?? 0);
  const rows = [...groups.flat(), ...outlooks.flatMap((outlook) => rowOfIssue(outlook) ?? [])]
    .map((row) => ({ row, rank: rankOf(row), sinceMs: row.since.getTime() }))
    .sort((one, other) => one.rank - other.rank || one.sinceMs - other.sinceMs);
  return withIssues(
    db,
    companyId,
    rows.slice(offset, offset + limit).map(({ row }) => row),
  );
}

function rowOfIssue({
  id,
  status,
  priority,
  assigneeAgentId,
  next,
  deadEnd,
  changedAtMs,
  isOverBudget,
  change,
}: IssueOutlook): Row | undefined {
  // The issue that has the budget gets the row, and a change has a row of its own.
  if (isOverBudget || change) return undefined;
  const row = (kind: Row['kind'], message: string): Row => ({
    kind,
    message,
    since: new Date(changedAtMs),
    issueId: id,
    agentId: assigneeAgentId ?? undefined,
    rank: ISSUE_PRIORITIES.indexOf(priority),
  });
  if (next.kind === 'stalled') return row('stalled', next.message);
  if (next.kind === 'board') return row(status === 'in_review' ? 'review' : 'blocked', next.message);
  if (!deadEnd || (next.kind !== 'blockers' && next.kind !== 'children')) return undefined;
  if (deadEnd.status === 'cancelled')
    return row(
      'blocked',
      `Its blocker ${deadEnd.identifier} was cancelled. Remove that blocker, or cancel this issue too.`,
    );
  return row(
    'blocked',
    `It waits for ${deadEnd.identifier}, which no agent is working on. Assign that issue and move it to todo, or finish it yourself.`,
  );
}

/** Only the rows of the page get their issue's name, and the account of its last run. */
async function withIssues(db: Queries, companyId: string, rows: Row[]): Promise<Attention[]> {
  const idsOf = (some: Row[]): string[] => some.flatMap(({ issueId }) => issueId ?? []);
  const stalled = await readOutlooks(db, companyId, idsOf(rows.filter(({ kind }) => kind === 'stalled')));
  const issues = await db.$queryRaw<{ id: string; issueIdentifier: string; issueTitle: string }[]>`
    SELECT id, identifier AS "issueIdentifier", title AS "issueTitle" FROM issues WHERE id = ANY(${idsOf(rows)}::uuid[])`;
  const names = new Map(issues.map(({ id, ...name }) => [id, name]));
  return rows.map((row) => {
    const next = row.kind === 'stalled' ? stalled.get(row.issueId ?? '')?.next : undefined;
    return {
      ...row,
      ...names.get(row.issueId ?? ''),
      ...(next?.kind === 'stalled' && { message: next.message, runId: next.runId }),
    };
  });
}

/** Work that is queued for an agent that cannot start it gives one row for the agent. */
async function stoppedAgents({ db }: Services, companyId: string, outlooks: IssueOutlook[]): Promise<Row[]> {
  const waiting = new Set(
    outlooks
      .filter(({ next }) => next.kind === 'queued' || next.kind === 'timer')
      .map((issue) => issue.assigneeAgentId),
  );
  if (waiting.size === 0) return [];
  const select = { id: true, name: true, pauseReason: true, runtimeConfig: true, updatedAt: true } as const;
  const agents = await db.agent.findMany({ where: { companyId }, select });
  const { status } = await getCompany(db, companyId);
  const pools = (await liveWorkers(db)).map(({ pool }) => pool);
  return agents
    .filter(({ id }) => waiting.has(id))
    .flatMap((agent) => {
      const { pool } = policyOf(agent);
      const cause =
        (agent.pauseReason === 'manual' && 'is paused. Resume it') ||
        (status !== 'active' && `is in a company that is ${status}. Set the company to active`) ||
        (!pools.includes(pool) && `has no worker. Start one${pool ? ` for the pool "${pool}"` : ''}`);
      return cause
        ? {
            kind: 'blocked',
            message: `${agent.name} has work waiting, and ${cause}.`,
            since: agent.updatedAt,
            agentId: agent.id,
          }
        : [];
    });
}

async function logins(services: Services, companyId: string): Promise<Row[]> {
  const waits = await listProviderWaits({ db: services.db, services, companyId });
  return waits.flatMap(({ id: waitId, cause, agents, createdAt: since }) => {
    const names = truncate(agents.map(({ name }) => name).join(', '), 200);
    const message = `The provider refuses the login of ${names}. Correct the key, or log in again and lift the wait.`;
    return cause === 'login' && agents[0] ? { kind: 'login', message, since, waitId, agentId: agents[0].id } : [];
  });
}

async function budgets({ db }: Services, companyId: string): Promise<Row[]> {
  const paused = await db.agent.findMany({
    where: { companyId, pauseReason: 'budget' },
    select: { id: true, name: true, updatedAt: true },
    orderBy: { updatedAt: 'asc' },
  });
  const [first] = paused;
  if (first && (await budgetStandings(db, first.id, new Date())).company.isSpent) {
    const message = "The company's monthly budget is spent, so its agents are paused. Raise the budget to resume them.";
    return [{ kind: 'budget', message, since: first.updatedAt }];
  }
  return paused.map(({ id, name, updatedAt }) => {
    const message = `${name} is paused because a monthly budget was spent. Raise the budget, or resume the agent in a new month.`;
    return { kind: 'budget', message, since: updatedAt, agentId: id };
  });
}

async function questions({ db }: Services, companyId: string): Promise<Row[]> {
  const pending = await db.interaction.findMany({ where: { companyId, status: 'pending' } });
  return pending.map((interaction) => ({
    kind: 'question',
    message: subjectOfInteraction(interaction),
    since: interaction.createdAt,
    issueId: interaction.issueId,
    agentId: interaction.createdByAgentId ?? undefined,
    runId: interaction.sourceRunId ?? undefined,
    interactionId: interaction.id,
  }));
}

async function approvals({ db }: Services, companyId: string): Promise<Row[]> {
  const pending = await db.approval.findMany({ where: { companyId, status: 'pending' }, include: WITH_ISSUES });
  return pending.map((approval) => ({
    kind: 'approval',
    message: describePending(approval),
    since: approval.updatedAt,
    issueId: approval.issues[0]?.issueId,
    agentId: approval.requestedByAgentId ?? undefined,
    approvalId: approval.id,
  }));
}

async function recoveries({ db }: Services, companyId: string): Promise<Row[]> {
  const select = { id: true, agentId: true, issueId: true, recovery: true, updatedAt: true } as const;
  const runs = await db.run.findMany({ where: { companyId, recoveryState: 'pending' }, select });
  return runs.map(({ id, agentId, issueId, recovery, updatedAt }) => ({
    kind: 'recovery',
    message: `${asJsonObject(recovery).reason} Resume, accept or fail it.`,
    since: updatedAt,
    issueId: issueId ?? undefined,
    agentId,
    runId: id,
  }));
}

async function alerts({ db }: Services, companyId: string): Promise<Row[]> {
  const where = { companyId, acknowledgedAt: null, kind: { notIn: ALERTS_WITH_OWN_ROW } };
  const open = await db.alert.findMany({ where, orderBy: { position: 'desc' }, take: LIMITS.pageSize });
  return open.map(({ id, message, createdAt, issueId, agentId, runId }) => ({
    kind: 'alert',
    message,
    since: createdAt,
    issueId: issueId ?? undefined,
    agentId: agentId ?? undefined,
    runId: runId ?? undefined,
    alertId: id,
  }));
}
