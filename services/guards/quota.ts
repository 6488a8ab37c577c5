import { quotaBackoffMs } from '../../core/guards/backoff.ts';
import type { Hold } from '../../core/guards/hold.ts';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import type { Policy } from '../../core/policy.ts';
import { addMs, DAY_MS } from '../../core/time.ts';
import type { AccountWait, Agent, Run } from '../../prisma/client.ts';
import { raiseAlert, settleAlert } from '../alerts/raise.ts';
import type { Change } from '../store/change.ts';
import { releaseHolds } from './release.ts';

/** No provider's window is longer, so a later reset is a misreading. */
const LONGEST_WAIT_MS = 32 * DAY_MS;

/** The adapter that a run would use now, and the provider's allowance that it would draw on. */
export interface Route {
  adapterType: string;
  adapterConfig: JsonObject;
  account: string;
  /** The wait is over, and this run would be the one to go first. */
  isProbe?: boolean;
  hold?: Hold;
}

/** The account that the agent usually draws on, then that of its fallback if it has one. */
export function accountsOf(
  agent: Pick<Agent, 'companyId' | 'adapterType'>,
  { account, fallback }: Policy,
): [usual: string, fallback?: string] {
  const usual = account ?? `${agent.companyId}/${agent.adapterType}`;
  return fallback ? [usual, `${usual}/fallback/${fallback.adapterType}`] : [usual];
}

export async function chooseRoute(change: Change, agent: Agent, policy: Policy): Promise<Route> {
  const { adapterType } = agent;
  const [account, fallbackAccount] = accountsOf(agent, policy);
  const usual = { adapterType, adapterConfig: asJsonObject(agent.adapterConfig), account };
  const isMetered = change.services.adapters
    .list()
    .some(({ type, capabilities }) => type === adapterType && capabilities.tokenUsage);
  if (!isMetered && !policy.account) return usual;
  const route = await considerWait(change, usual);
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

/** Makes the run's whole account wait. Runs that met the same limit together do not lengthen the backoff. */
export async function waitOutLimit(
  change: Change,
  run: Run & { account: string },
  agentName: string,
  resetsAtMs = 0,
): Promise<void> {
  const { db, companyId, now } = change;
  const { account } = run;
  const before = await lockWait(change, account);
  const wasUnderWay = before !== null && before.probeRunId !== run.id;
  const attempts = (before?.attempts ?? 0) + (wasUnderWay ? 0 : 1);
  const statedMs = Math.min(resetsAtMs - now.getTime(), LONGEST_WAIT_MS);
  const isKept = wasUnderWay && statedMs <= 0 && before.until > now;
  const until = isKept ? before.until : addMs(now, statedMs > 0 ? statedMs : quotaBackoffMs(attempts));
  const wait = await db.accountWait.upsert({
    where: { account },
    create: { companyId, account, until },
    update: { until, attempts, probeRunId: null },
  });
  const message = `${agentName} reached its provider's usage limit. The agents on that account wait until ${until.toISOString()}, unless you lift the wait.`;
  await raiseAlert(change, { kind: 'quota_wait', occasion: wait.id, message, agentId: run.agentId, runId: run.id });
  await releaseHolds(change, 'quota', {});
}

/** Called when a run has had a reply, or has ended. If it was the probe, the others may go. */
export async function settleProbe(change: Change, run: Pick<Run, 'id' | 'account'>, hasLifted: boolean): Promise<void> {
  if (!run.account || !(await change.db.accountWait.count({ where: { account: run.account, probeRunId: run.id } })))
    return;
  if (hasLifted) await liftWait(change, run.account);
  else await releaseHolds(change, 'quota', {});
}

export async function liftWait(change: Change, account: string): Promise<void> {
  const wait = await lockWait(change, account);
  if (!wait) return;
  await change.db.accountWait.delete({ where: { account } });
  await settleAlert(change, 'quota_wait', wait.id);
  await releaseHolds(change, 'quota', {});
}
