import { waitAfterLimit } from '../../core/guards/backoff.ts';
import type { Hold } from '../../core/guards/hold.ts';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import type { Policy } from '../../core/policy.ts';
import type { AccountWait, Agent, Run } from '../../prisma/client.ts';
import type { Change } from '../base/change.ts';
import { raiseAlert, settleAlert } from '../records/alerts/alerts.ts';
import { releaseHolds } from './release.ts';

/** The adapter that a run would use now, and the provider's allowance that it would draw on. */
export interface Route {
  adapterType: string;
  adapterConfig: JsonObject;
  account: string;
  /** The wait is over, and this run would be the one to go first. */
  isProbe?: boolean;
  hold?: Hold;
}

/**
 * The account that the agent usually draws on, then that of its fallback. A fallback of another type shares with the
 * company's agents of that type; one of the same type can only be of use with another login.
 */
export function accountsOf(
  { companyId, adapterType }: Pick<Agent, 'companyId' | 'adapterType'>,
  { account, fallback }: Policy,
): [usual: string, fallback?: string] {
  const usual = account ?? `${companyId}/${adapterType}`;
  if (!fallback) return [usual];
  return [usual, fallback.adapterType === adapterType ? `${usual}/fallback` : `${companyId}/${fallback.adapterType}`];
}

export function usualRoute(agent: Agent, policy: Policy): Route {
  const [account] = accountsOf(agent, policy);
  return { adapterType: agent.adapterType, adapterConfig: asJsonObject(agent.adapterConfig), account };
}

export async function chooseRoute(change: Change, agent: Agent, policy: Policy): Promise<Route> {
  const [, fallbackAccount] = accountsOf(agent, policy);
  const route = await considerWait(change, usualRoute(agent, policy));
  if (!route.hold || !policy.fallback || !fallbackAccount) return route;
  const fallback = await considerWait(change, { ...policy.fallback, account: fallbackAccount });
  const isSooner = (fallback.hold?.until?.getTime() ?? 0) < (route.hold.until?.getTime() ?? 0);
  return !fallback.hold || isSooner ? fallback : route;
}

async function considerWait(change: Change, route: Route): Promise<Route> {
  if (!(await change.db.accountWait.count({ where: { account: route.account } }))) return route;
  const wait = await lockWait(change, route.account);
  if (!wait) return route;
  const hold = { reason: 'quota', scope: 'agent' } as const;
  if (wait.until > change.now)
    return { ...route, hold: { ...hold, message: "The provider's usage limit was reached.", until: wait.until } };
  const isProbing =
    wait.probeRunId && (await change.db.run.count({ where: { id: wait.probeRunId, status: 'running' } }));
  if (isProbing)
    return {
      ...route,
      hold: { ...hold, message: "Another run is finding out whether the provider's limit has lifted." },
    };
  return { ...route, isProbe: true };
}

/** A named account may span companies, so the company's lock is not enough; taking that first keeps one order. */
async function lockWait(change: Change, account: string): Promise<AccountWait | null> {
  change.needCompanyLock();
  await change.db.$executeRaw`SELECT pg_advisory_xact_lock(hashtextextended('account waits', 0))`;
  return change.db.accountWait.findUnique({ where: { account } });
}

export async function markProbe({ db }: Change, account: string, runId: string): Promise<void> {
  await db.accountWait.update({ where: { account }, data: { probeRunId: runId } });
}

/** Makes the run's whole account wait. */
export async function waitOutLimit(
  change: Change,
  run: Run & { account: string },
  agentName: string,
  resetsAtMs?: number,
): Promise<void> {
  const { db, companyId, now } = change;
  const { account } = run;
  const before = await lockWait(change, account);
  const { untilMs, attempts } = waitAfterLimit(
    before ? { untilMs: before.until.getTime(), attempts: before.attempts } : undefined,
    { nowMs: now.getTime(), resetsAtMs, isProbe: before?.probeRunId === run.id },
  );
  const until = new Date(untilMs);
  const wait = await db.accountWait.upsert({
    where: { account },
    create: { companyId, account, until },
    update: { until, attempts, probeRunId: null },
  });
  const message = `${agentName} reached its provider's usage limit. The agents on that account wait until ${until.toISOString()}, unless you lift the wait.`;
  await raiseAlert(change, { kind: 'quota_wait', dedupeKey: wait.id, message, agentId: run.agentId, runId: run.id });
  await releaseHolds(change, 'quota', {});
}

/** Called when a run has had a reply, or has ended. If it was the probe, the others may go. */
export async function settleProbe(change: Change, run: Pick<Run, 'id' | 'account'>, hasLifted: boolean): Promise<void> {
  if (!run.account || !(await change.db.accountWait.count({ where: { account: run.account, probeRunId: run.id } })))
    return;
  if (hasLifted) return liftWait(change, run.account);
  await lockWait(change, run.account);
  await releaseHolds(change, 'quota', {});
}

export async function liftWait(change: Change, account: string): Promise<void> {
  const wait = await lockWait(change, account);
  if (!wait) return;
  await change.db.accountWait.delete({ where: { account } });
  change.record({ action: 'provider_wait.lifted', entityType: 'provider_wait', entityId: wait.id });
  await settleAlert(change, 'quota_wait', wait.id);
  await releaseHolds(change, 'quota', {});
}
