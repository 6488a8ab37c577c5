import type { z } from 'zod';
import type * as contracts from '../../core/contracts/costs.ts';
import type { CostEventQuery, CostEventView } from '../../core/contracts/costs.ts';
import { centsFromMicros, microsFromCents, standingOf } from '../../core/costs/money.ts';
import type { CostEvent, Queries } from '../../prisma/client.ts';
import { pageOf } from '../base/query-arguments.ts';
import type { Services } from '../base/services.ts';
import { getCompany } from '../records/companies/companies.ts';
import { type Group, type Selection, sumCosts, viewSpend } from '../records/costs/sums.ts';

type Rows<Schema> = Promise<z.input<Schema>[]>;

export async function costSummary(
  db: Queries,
  selection: Selection,
): Promise<z.input<typeof contracts.costSummarySchema>> {
  const { id, budgetMonthlyCents } = await getCompany(db, selection.companyId);
  const [all] = await sumCosts(db, 'nothing', selection);
  const { costCents, ...spend } = all?.spend ?? viewSpend();
  const { utilizationPercent } = standingOf(budgetMonthlyCents, microsFromCents(costCents));
  return { companyId: id, spendCents: costCents, budgetCents: budgetMonthlyCents, utilizationPercent, ...spend };
}

export async function costsByAgent(db: Queries, selection: Selection): Rows<typeof contracts.costByAgentSchema> {
  const groups = await sumCosts(db, 'agent', selection);
  const agents = byId(
    await db.agent.findMany({ where: named(groups), select: { id: true, name: true, status: true } }),
  );
  return groups.map(({ key, spend }) => ({
    agentId: key,
    agentName: agents.get(key)?.name ?? null,
    agentStatus: agents.get(key)?.status ?? null,
    ...spend,
  }));
}

export async function costsByProject(db: Queries, selection: Selection): Rows<typeof contracts.costByProjectSchema> {
  const groups = await sumCosts(db, 'project', selection);
  const projects = byId(await db.project.findMany({ where: named(groups), select: { id: true, name: true } }));
  return groups.map(({ key, spend }) => ({
    projectId: key || null,
    projectName: projects.get(key)?.name ?? null,
    ...spend,
  }));
}

export async function costsByIssue(db: Queries, selection: Selection): Rows<typeof contracts.costByIssueSchema> {
  const groups = await sumCosts(db, 'issue', selection);
  // One array parameter, where Prisma's `in` would send one for each of what may be a great many issues.
  const issues = byId(
    await db.$queryRaw<{ id: string; identifier: string; title: string }[]>`
      SELECT id, identifier, title FROM issues WHERE id = ANY(${named(groups).id.in}::uuid[])`,
  );
  return groups.map(({ key, spend }) => ({
    issueId: key || null,
    issueIdentifier: issues.get(key)?.identifier ?? null,
    issueTitle: issues.get(key)?.title ?? null,
    ...spend,
  }));
}

export async function costsByModel(db: Queries, selection: Selection): Rows<typeof contracts.costByModelSchema> {
  return (await sumCosts(db, 'model', selection)).map(({ key, spend }) => {
    const [provider, model] = JSON.parse(key) as [string, string];
    return { provider, model, ...spend };
  });
}

export async function costsByDay(db: Queries, selection: Selection): Rows<typeof contracts.costByDaySchema> {
  return (await sumCosts(db, 'day', selection)).map(({ key, spend }) => ({ date: key, ...spend }));
}

function named(groups: Group[]): { id: { in: string[] } } {
  return { id: { in: groups.map(({ key }) => key).filter(Boolean) } };
}

function byId<Row extends { id: string }>(rows: Row[]): Map<string, Row> {
  return new Map(rows.map((row) => [row.id, row]));
}

export async function listCostEvents(
  { db }: Services,
  companyId: string,
  query: CostEventQuery,
): Promise<CostEventView[]> {
  const { agentId, runId, issueId } = query;
  const page = await pageOf(db.costEvent, query, { companyId, agentId, runId, issueId });
  return (await db.costEvent.findMany({ ...page, where: { ...page.where, voidedAt: null } })).map(viewCostEvent);
}

export function viewCostEvent(event: CostEvent): CostEventView {
  const isUnpriced = event.costBasis === 'unknown' && event.costMicros === 0n;
  return { ...event, heartbeatRunId: event.runId, costCents: isUnpriced ? null : centsFromMicros(event.costMicros) };
}
