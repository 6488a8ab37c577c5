import type { ProviderWait } from '../../core/contracts/alerts.ts';
import type { JsonObject } from '../../core/json.ts';
import { asJsonObject } from '../../core/json.ts';
import type { Policy } from '../../core/policy.ts';
import { policyOf } from '../../core/policy.ts';
import type { AccountWait, Agent, Queries } from '../../prisma/client.ts';
import type { Change } from '../base/change.ts';
import type { ClaimingAgent } from '../records/runs/claim.ts';

/** The adapter that a run would use now, and the provider account that it would use. */
export interface Route {
  adapterType: string;
  adapterConfig: JsonObject;
  account: string;
  /** The account's wait is over, and this run goes first to test whether the limit has ended. */
  isProbe?: boolean;
  /** Set while the account must wait. */
  wait?: { message: string; until?: Date };
}

/**
 * The agent's usual account, and the account of its fallback. A fallback of another adapter type shares an account
 * with the company's agents of that type. A fallback of the same type must have another login, so it gets its own.
 */
function accountsOf(
  { companyId, adapterType }: Pick<Agent, 'companyId' | 'adapterType'>,
  { account, fallback }: Policy,
): [usual: string, fallback?: string] {
  const usual = account ?? `${companyId}/${adapterType}`;
  if (!fallback) return [usual];
  return [usual, fallback.adapterType === adapterType ? `${usual}/fallback` : `${companyId}/${fallback.adapterType}`];
}

export function usualRoute(agent: ClaimingAgent, policy: Policy): Route {
  const [account] = accountsOf(agent, policy);
  return { adapterType: agent.adapterType, adapterConfig: asJsonObject(agent.adapterConfig), account };
}

export async function chooseRoute(change: Change, agent: ClaimingAgent, policy: Policy): Promise<Route> {
  const [, fallbackAccount] = accountsOf(agent, policy);
  const route = await withWait(change, usualRoute(agent, policy));
  if (!route.wait || !policy.fallback || !fallbackAccount) return route;
  const fallback = await withWait(change, { ...policy.fallback, account: fallbackAccount });
  const isSooner = (fallback.wait?.until?.getTime() ?? 0) < (route.wait.until?.getTime() ?? 0);
  return !fallback.wait || isSooner ? fallback : route;
}

async function withWait(change: Change, route: Route): Promise<Route> {
  const { db, now } = change;
  const isWaiting = await db.accountWait.count({ where: { account: route.account } });
  const wait = isWaiting && (await lockWait(change, route.account));
  if (!wait) return route;
  const { until, probeRunId } = wait;
  if (until > now) return { ...route, wait: { message: "The provider's usage limit was reached.", until } };
  if (!probeRunId || !(await db.run.count({ where: { id: probeRunId, status: 'running' } })))
    return { ...route, isProbe: true };
  return { ...route, wait: { message: "Another run is testing whether the provider's limit has ended." } };
}

/** An account has its own lock, because several agents and even several companies can share it. */
export async function lockWait(change: Change, account: string): Promise<AccountWait | null> {
  await change.lock(`account ${account}`);
  return change.db.accountWait.findUnique({ where: { account } });
}

/** Companies can share a named account, so a wait is listed in every company where it holds an agent. */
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
