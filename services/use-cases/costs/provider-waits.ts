// The board's view of the providers' limits that a company's agents are waiting out.
import type { ProviderWait } from '../../../core/contracts/alerts.ts';
import { found } from '../../../core/errors.ts';
import { policyOf } from '../../../core/policy.ts';
import type { Queries } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { accountsOf, liftWait } from '../../scheduling/quota.ts';

/** A named account may span companies, so a wait is listed wherever it holds an agent. */
export async function listProviderWaits(db: Queries, companyId: string): Promise<ProviderWait[]> {
  const waits = await db.accountWait.findMany({ orderBy: { position: 'desc' } });
  if (waits.length === 0) return [];
  const agents = await db.agent.findMany({
    where: { companyId, status: { not: 'terminated' } },
    select: { id: true, name: true, companyId: true, adapterType: true, runtimeConfig: true },
    orderBy: { position: 'asc' },
  });
  return waits
    .map((wait) => ({
      ...wait,
      agents: agents.filter((agent) => accountsOf(agent, policyOf(agent)).includes(wait.account)),
    }))
    .filter((wait) => wait.companyId === companyId || wait.agents.length > 0);
}

export async function liftProviderWait(change: Change, waitId: string): Promise<void> {
  const waits = await listProviderWaits(change.db, change.companyId);
  const { account } = found(
    waits.find((wait) => wait.id === waitId.toLowerCase()),
    'provider wait',
    waitId,
  );
  await liftWait(change, account);
}
