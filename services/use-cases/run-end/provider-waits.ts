// When a run reaches its provider's limit, every agent on the same account waits.

import { found } from '../../../core/errors.ts';
import { waitAfterLimit } from '../../../core/guards/backoff.ts';
import type { Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { raiseAlert, settleAlert } from '../../records/alerts/alerts.ts';
import { releaseHolds } from '../../scheduling/holds.ts';
import { listProviderWaits, lockWait } from '../../scheduling/routes.ts';

type AccountRun = Pick<Run, 'id' | 'agentId' | 'account'>;

export async function waitOutLimit(
  change: Change,
  run: AccountRun,
  agentName: string,
  resetsAtMs?: number,
): Promise<void> {
  const { db, companyId, now } = change;
  const { account } = run;
  if (!account) return;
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

/** Call it when a probe run has had a reply or has ended. The runs that waited for the probe then try again. */
export async function settleProbe(change: Change, run: AccountRun, hasLifted: boolean): Promise<void> {
  const wait = run.account ? await lockWait(change, run.account) : null;
  if (wait?.probeRunId !== run.id) return;
  await (hasLifted ? liftWait(change, wait.account) : releaseHolds(change, 'quota', {}));
}

export async function liftProviderWait(change: Change, waitId: string): Promise<void> {
  const waits = await listProviderWaits(change.db, change.companyId);
  const wait = waits.find(({ id }) => id === waitId.toLowerCase());
  await liftWait(change, found(wait, 'provider wait', waitId).account);
}

async function liftWait(change: Change, account: string): Promise<void> {
  const wait = await lockWait(change, account);
  if (!wait) return;
  await change.db.accountWait.delete({ where: { account } });
  change.record({ action: 'provider_wait.lifted', entityType: 'provider_wait', entityId: wait.id });
  await settleAlert(change, 'quota_wait', wait.id);
  await releaseHolds(change, 'quota', {});
}
