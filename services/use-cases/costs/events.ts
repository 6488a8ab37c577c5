import { runIdOf } from '../../../core/actor.ts';
import type { CostEventQuery, CostEventView, NewCostEvent } from '../../../core/contracts/costs.ts';
import { centsFromMicros, microsFromCents } from '../../../core/costs/money.ts';
import { NO_AMOUNTS, TOKEN_KINDS } from '../../../core/costs/usage.ts';
import { forbidden, invalidField } from '../../../core/errors.ts';
import { utcDay } from '../../../core/time.ts';
import type { CostEvent } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { pageOf } from '../../base/query-arguments.ts';
import type { Services } from '../../base/services.ts';
import { bookCost } from '../../records/costs/book.ts';
import { referencedIssue } from '../../records/issues/references.ts';

export async function listCostEvents(
  { db }: Services,
  companyId: string,
  query: CostEventQuery,
): Promise<CostEventView[]> {
  const { agentId, runId, issueId } = query;
  const page = await pageOf(db.costEvent, query, { companyId, agentId, runId, issueId });
  return (await db.costEvent.findMany(page)).map(viewCostEvent);
}

/** Books a cost that an agent or the board reports. */
export async function postCostEvent(change: Change, posted: NewCostEvent): Promise<CostEventView> {
  const { db, actor } = change;
  const { agentId, provider, model, costCents } = posted;
  await checkAgent(change, agentId);
  const issue = posted.issueId ? await referencedIssue(change, 'issueId', posted.issueId) : undefined;
  const idempotencyKey = posted.idempotencyKey || null;
  const first = idempotencyKey && (await db.costEvent.findFirst({ where: { agentId, idempotencyKey } }));
  if (first) return viewCostEvent(first);

  const runId = runIdOf(actor);
  const run = runId ? await db.run.findUnique({ where: { id: runId }, select: { issueId: true } }) : null;
  const place = { agentId, runId, issueId: issue?.id ?? run?.issueId ?? null, occurredAt: dateOf(change, posted) };
  const amounts = { ...NO_AMOUNTS, costMicros: microsFromCents(costCents) };
  for (const kind of TOKEN_KINDS) amounts[kind] = posted[kind] ?? 0;
  const event = await bookCost(
    change,
    { ...place, origin: 'posted', provider, model, costBasis: 'reported', idempotencyKey },
    amounts,
  );
  change.record({
    action: 'cost.reported',
    entityType: 'cost_event',
    entityId: event.id,
    agentId,
    details: { costCents, model },
  });
  return viewCostEvent(event);
}

async function checkAgent({ db, actor, companyId }: Change, agentId: string): Promise<void> {
  if (actor.type === 'agent' && actor.id !== agentId)
    throw forbidden(`An agent reports only its own costs. Give ${actor.id} as agentId.`);
  if (!(await db.agent.count({ where: { id: agentId, companyId } })))
    throw invalidField('agentId', 'No agent of this company has that id.');
}

/** An agent that could date its costs to another day would slip past its budget and its daily caps. */
function dateOf({ actor, now }: Change, { occurredAt }: NewCostEvent): Date {
  return occurredAt && (actor.type !== 'agent' || utcDay(occurredAt) === utcDay(now)) ? occurredAt : now;
}

function viewCostEvent(event: CostEvent): CostEventView {
  const isUnpriced = event.costBasis === 'unknown' && event.costMicros === 0n;
  return { ...event, heartbeatRunId: event.runId, costCents: isUnpriced ? null : centsFromMicros(event.costMicros) };
}
