// Books spend, and then stops whatever has reached a limit.

import { randomUUID } from 'node:crypto';
import { runIdOf } from '../../../core/actor.ts';
import type { UsageReport } from '../../../core/adapters/protocol.ts';
import type { NewCostEvent } from '../../../core/contracts/costs.ts';
import type { Usage } from '../../../core/contracts/runs.ts';
import { microsFromCents } from '../../../core/costs/money.ts';
import { NO_AMOUNTS, priceUsage, TOKEN_KINDS } from '../../../core/costs/usage.ts';
import { forbidden, invalidField } from '../../../core/errors.ts';
import { utcDay } from '../../../core/time.ts';
import type { CostEvent } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import type { RunRef } from '../../records/costs/book.ts';
import { bookCost, bookRunUsage } from '../../records/costs/book.ts';
import { issuePaidBy } from '../../records/costs/issue-costs.ts';
import { hasUsedGateway } from '../../records/costs/reservations.ts';
import { referencedIssue } from '../../records/issues/references.ts';
import { enforceLimitsAfter } from './enforce.ts';

/** Books the total that a run has used so far. Spend is booked even if the run has ended or was given up as lost. */
export async function bookUsage(
  change: Change,
  run: RunRef,
  origin: 'run' | 'assessment',
  report: UsageReport,
): Promise<Usage> {
  const usage = priceUsage(report, change.services.settings.prices);
  // The gateway books each request itself. A CLI that found another way to its provider is still booked here.
  if (await hasUsedGateway(change, run.id, usage.provider)) return usage;
  const paying = { ...run, issueId: await issuePaidBy(change.db, run) };
  if (await bookRunUsage(change, paying, origin, usage))
    await enforceLimitsAfter(change, { ...usage, ...paying, runId: run.id });
  return usage;
}

/** Books a cost that an agent or the board reports. The change must hold the lock of `posted.agentId`. */
export async function postCostEvent(change: Change, posted: NewCostEvent): Promise<CostEvent> {
  const { db, actor } = change;
  const { agentId, provider, model, costCents } = posted;
  await checkAgent(change, agentId);
  const issue = posted.issueId ? await referencedIssue(change, 'issueId', posted.issueId) : undefined;
  const idempotencyKey = posted.idempotencyKey || null;
  const ofSender = { agentId, idempotencyKey, OR: [{ postedBy: actor.id }, { postedBy: null }] };
  const first = idempotencyKey && (await db.costEvent.findFirst({ where: ofSender }));
  if (first) return first;

  const id = randomUUID();
  const runId = runIdOf(actor);
  const run = runId ? await db.run.findUnique({ where: { id: runId }, select: { id: true, issueId: true } }) : null;
  const issueId = issue?.id ?? (run && (await issuePaidBy(db, run)));
  const about = { id, agentId, runId, issueId, idempotencyKey, postedBy: actor.id, occurredAt: dateOf(change, posted) };
  const event = { ...about, origin: 'posted', provider, model, costBasis: 'reported', isPriceGuessed: false } as const;
  const amounts = { ...NO_AMOUNTS, costMicros: microsFromCents(costCents) };
  for (const kind of TOKEN_KINDS) amounts[kind] = posted[kind] ?? 0;
  await bookCost(change, event, amounts);
  await enforceLimitsAfter(change, event);
  const details = { costCents, model };
  change.record({ action: 'cost.reported', entityType: 'cost_event', entityId: id, agentId, details });
  return db.costEvent.findUniqueOrThrow({ where: { id } });
}

async function checkAgent({ db, actor, companyId }: Change, agentId: string): Promise<void> {
  if (actor.type === 'agent' && actor.id !== agentId)
    throw forbidden(`An agent reports only its own costs. Give ${actor.id} as agentId.`);
  if (!(await db.agent.count({ where: { id: agentId, companyId } })))
    throw invalidField('agentId', 'No agent of this company has that id.');
}

/** An agent may not date a cost to another day, because that would avoid its budget and its daily caps. */
function dateOf({ actor, now }: Change, { occurredAt }: NewCostEvent): Date {
  return occurredAt && (actor.type !== 'agent' || utcDay(occurredAt) === utcDay(now)) ? occurredAt : now;
}
