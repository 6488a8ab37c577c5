// When a provider refuses a run, every agent that would meet the same refusal waits. Then one run goes first.

import { found } from '../../../core/errors.ts';
import { nextWait } from '../../../core/guards/backoff.ts';
import { asJsonObject } from '../../../core/json.ts';
import type { RunReport } from '../../../core/runs/report.ts';
import { addMs, MINUTE_MS } from '../../../core/time.ts';
import type { AlertKind } from '../../../core/vocabulary.ts';
import type { AccountWait, Agent, Run, WaitCause } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { scheduleTask } from '../../base/scheduled-tasks.ts';
import { raiseAlert, resolveAlerts } from '../../records/alerts/alerts.ts';
import type { EndedRun } from '../../records/runs/end.ts';
import { releaseHolds } from '../../scheduling/holds.ts';
import { accountOfKey, listProviderWaits, lockAccount } from '../../scheduling/routes.ts';

const OUTAGE_ALERT_AFTER_MS = 15 * MINUTE_MS;

const ALERT_OF_CAUSE: Record<WaitCause, AlertKind> = {
  quota: 'quota_wait',
  outage: 'provider_down',
  login: 'login_needed',
};

/** Starts the wait that follows a failed run, or makes it longer. */
export async function startWait(
  change: Change,
  run: EndedRun,
  cause: WaitCause,
  report: RunReport,
  agentName: string,
): Promise<void> {
  const { db, companyId, now } = change;
  if (!run.account) return;
  const stored = asJsonObject(run.waitKeys)[cause === 'quota' && report.limitedModel ? 'model' : cause];
  const account = typeof stored === 'string' ? stored : run.account;
  await lockAccount(change, run.account);
  const before = await db.accountWait.findUnique({ where: { account } });
  const { untilMs, attempts } = nextWait(
    before ? { untilMs: before.until.getTime(), attempts: before.attempts } : undefined,
    { cause, nowMs: now.getTime(), resetsAtMs: report.limitResetsAtMs, isProbe: before?.probeRunId === run.id },
  );
  const until = new Date(untilMs);
  const wait = await db.accountWait.upsert({
    where: { account },
    create: { companyId, account, cause, until },
    update: { until, attempts, probeRunId: null },
  });
  await releaseHolds(change, cause, {});

  if (cause === 'outage') {
    // An old wait may have had no run to try it when its alert was due. Its 15 minutes then start again.
    if (!(await db.scheduledTask.count({ where: { subjectId: wait.id } })))
      await scheduleTask(change, 'outageAlert', wait.id, addMs(now, OUTAGE_ALERT_AFTER_MS));
    return;
  }
  const whoWaits = report.limitedModel
    ? `The agents that use ${report.limitedModel} on that account`
    : 'The agents on that account';
  const message =
    cause === 'quota'
      ? `${agentName} reached its provider's usage limit. ${whoWaits} wait until ${until.toISOString()}, unless you lift the wait.`
      : `The provider refused the login of ${agentName}. The agents with that credential wait. Correct the key, or log in again and lift the wait.`;
  await raiseAlert(change, {
    kind: ALERT_OF_CAUSE[cause],
    dedupeKey: wait.id,
    message,
    agentId: run.agentId,
    runId: run.id,
  });
}

export async function alertOnOutage(change: Change, waitId: string): Promise<null> {
  const wait = (await listProviderWaits(change)).find(({ id }) => id === waitId);
  const agentIds = wait?.agents.map(({ id }) => id) ?? [];
  // With no run left to try it, the wait says nothing about the provider.
  const waiting = await change.db.run.findFirst({
    where: { agentId: { in: agentIds }, status: { in: ['queued', 'running'] } },
  });
  if (!waiting) return null;
  const message = 'A provider has not answered for 15 minutes. Its agents keep their work, and Systole keeps trying.';
  await raiseAlert(change, { kind: 'provider_down', dedupeKey: waitId, message, agentId: waiting.agentId });
  return null;
}

/** Call it when a probe run has had a reply or has ended. The runs that waited for the probe then try again. */
export async function settleProbe(change: Change, run: Pick<Run, 'id' | 'account'>, hasLifted: boolean): Promise<void> {
  await lockAccount(change, run.account ?? '');
  for (const wait of await change.db.accountWait.findMany({ where: { probeRunId: run.id } }))
    await (hasLifted ? liftWait(change, wait) : releaseHolds(change, wait.cause, {}));
}

/** The board ends a wait, and the retries that it held start at once. */
export async function liftProviderWait(change: Change, waitId: string): Promise<void> {
  const listed = (await listProviderWaits(change)).find(({ id }) => id === waitId.toLowerCase());
  const wait = found(listed, 'provider wait', waitId);
  await liftWait(change, wait);
  const retries = { agentId: { in: wait.agents.map(({ id }) => id) }, status: 'queued' } as const;
  await change.db.run.updateMany({ where: retries, data: { retryAt: null } });
  await releaseHolds(change, 'retry', retries);
}

/** Call it before a change that may correct the login of the agents that `isAffected` picks. */
export async function liftLoginWaits(change: Change, isAffected: (agent: Agent) => boolean): Promise<void> {
  for (const wait of await listProviderWaits(change))
    if (wait.cause === 'login' && wait.agents.some(isAffected)) await liftWait(change, wait);
}

async function liftWait(
  change: Change,
  { id, account, cause }: Pick<AccountWait, 'id' | 'account' | 'cause'>,
): Promise<void> {
  await lockAccount(change, accountOfKey(account));
  if ((await change.db.accountWait.deleteMany({ where: { id } })).count === 0) return;
  change.record({ action: 'provider_wait.lifted', entityType: 'provider_wait', entityId: id });
  if (cause === 'outage') await scheduleTask(change, 'outageAlert', id, null);
  await resolveAlerts(change, { kind: ALERT_OF_CAUSE[cause], dedupeKey: id });
  await releaseHolds(change, cause, {});
}
