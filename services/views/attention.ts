// Everything that waits for a person. Each row is computed from its cause, so it leaves when the cause is gone.

import type { Attention, AttentionQuery } from '../../core/contracts/attention.ts';
import { ATTENTION_KINDS } from '../../core/contracts/attention.ts';
import { asJsonObject } from '../../core/json.ts';
import { LIMITS } from '../../core/limits.ts';
import { policyOf } from '../../core/policy.ts';
import { truncate } from '../../core/text.ts';
import type { AlertKind } from '../../core/vocabulary.ts';
import { ISSUE_PRIORITIES } from '../../core/vocabulary.ts';
import type { Database } from '../../prisma/client.ts';
import { sql } from '../../prisma/client.ts';
import type { Services } from '../base/services.ts';
import { describePending } from '../records/approvals/pending.ts';
import { WITH_ISSUES } from '../records/approvals/read.ts';
import { getCompany } from '../records/companies/companies.ts';
import { budgetStandings } from '../records/costs/spend.ts';
import { subjectOfInteraction } from '../records/issues/interactions.ts';
import { liveWorkers } from '../records/workers/lease.ts';
import type { OpenIssue, Outlook } from '../scheduling/next-facts.ts';
import { explainStalls, readOpenOutlooks } from '../scheduling/next-facts.ts';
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

type Row = Attention;

/** A row's place in the list. A company can have very many issues, so only those on the page become rows. */
type Entry = { rank: number; sinceMs: number } & ({ row: Row } | { issue: OpenIssue; cause: Cause });
type Cause = Pick<Row, 'kind' | 'message'>;

export async function listAttention(
  services: Services,
  companyId: string,
  { limit, offset }: AttentionQuery,
): Promise<Attention[]> {
  const { db } = services;
  const reading = readOpenOutlooks(db, companyId);
  const [issues, ...groups] = await Promise.all([
    reading,
    ...[logins, budgets, spentWorkBudgets, waitingChanges, questions, approvals, recoveries, alerts].map((read) =>
      read(services, companyId),
    ),
    reading.then((issues) => stoppedAgents(services, companyId, issues)),
  ]);
  const entries: Entry[] = groups.flat().map((row) => ({ rank: rankOf(row.kind), sinceMs: row.since.getTime(), row }));
  for (const issue of issues) {
    const cause = causeOf(issue.outlook);
    if (cause)
      entries.push({ rank: rankOf(cause.kind, issue.outlook.priority), sinceMs: issue.changedAtMs, issue, cause });
  }
  entries.sort((one, other) => one.rank - other.rank || one.sinceMs - other.sinceMs);
  return toRows(db, entries.slice(offset, offset + limit));
}

function rankOf(kind: Row['kind'], priority: Outlook['priority'] = 'critical'): number {
  return ATTENTION_KINDS.indexOf(kind) * ISSUE_PRIORITIES.length + ISSUE_PRIORITIES.indexOf(priority);
}

function causeOf({ status, next, deadEnd, isOverBudget, change }: Outlook): Cause | undefined {
  // The issue that has the budget gets the row, and a change has a row of its own.
  if (isOverBudget || change) return undefined;
  if (next.kind === 'stalled') return { kind: 'stalled', message: next.message };
  if (next.kind === 'board') return { kind: status === 'in_review' ? 'review' : 'blocked', message: next.message };
  if (!deadEnd || (next.kind !== 'blockers' && next.kind !== 'children')) return undefined;
  const message =
    deadEnd.status === 'cancelled'
      ? `Its blocker ${deadEnd.identifier} was cancelled. Remove that blocker, or cancel this issue too.`
      : `It waits for ${deadEnd.identifier}, which no agent is working on. Assign that issue and move it to todo, or finish it yourself.`;
  return { kind: 'blocked', message };
}

/** Each row gets its issue's name. A stalled issue also gets the account of its last run. */
async function toRows(db: Database, page: Entry[]): Promise<Row[]> {
  const ids = page.flatMap((entry) => ('row' in entry ? entry.row.issueId : entry.issue.id) ?? []);
  const [stalls, named] = await Promise.all([
    explainStalls(
      db,
      page.flatMap((entry) => ('issue' in entry && entry.cause.kind === 'stalled' ? entry.issue : [])),
    ),
    db.runStatement<{ id: string; issueIdentifier: string; issueTitle: string }>(sql`
      SELECT id, identifier AS "issueIdentifier", title AS "issueTitle" FROM issues WHERE id = ANY(${ids}::uuid[])`),
  ]);
  const names = new Map(named.map(({ id, ...name }) => [id, name]));
  return page.map((entry) => {
    if ('row' in entry) return { ...entry.row, ...names.get(entry.row.issueId ?? '') };
    const { issue, cause, sinceMs } = entry;
    const { message, runId } = stalls.get(issue.id) ?? { message: cause.message };
    const agentId = issue.outlook.assigneeAgentId ?? undefined;
    return {
      kind: cause.kind,
      message,
      runId,
      since: new Date(sinceMs),
      issueId: issue.id,
      agentId,
      ...names.get(issue.id),
    };
  });
}

/** Work that is queued for an agent that cannot start it gives one row for the agent. */
async function stoppedAgents({ db }: Services, companyId: string, issues: OpenIssue[]): Promise<Row[]> {
  const waiting = new Set(
    issues
      .filter(({ outlook: { next } }) => next.kind === 'queued' || next.kind === 'timer')
      .map(({ outlook }) => outlook.assigneeAgentId),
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
