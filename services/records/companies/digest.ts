import { checkCron } from '../../../core/schedule/check.ts';
import { cronTimer, nextCronTime } from '../../../core/schedule/timer.ts';
import { addMs, DAY_MS } from '../../../core/time.ts';
import type { Change } from '../../base/change.ts';
import { scheduleTask } from '../../base/scheduled-tasks.ts';
import { raiseAlert } from '../alerts/alerts.ts';

type DigestSchedule = { cron: string; timezone: string };

export async function scheduleDigest(change: Change, digest: DigestSchedule | null): Promise<void> {
  const { companyId, now, services } = change;
  if (digest)
    checkCron('digest.cron', cronTimer(digest.cron, digest.timezone), services.settings.minIntervalSec, now.getTime());
  await scheduleTask(change, 'digest', companyId, digest && nextCronTime(digest.cron, digest.timezone, now));
}

/** A digest travels as an alert that needs no acknowledgement. It covers the time since the last one, or else a day. */
export async function sendDigest(change: Change, companyId: string): Promise<Date | null> {
  const { db, now } = change;
  const company = await db.company.findUniqueOrThrow({ where: { id: companyId }, select: { digest: true } });
  const digest = company.digest as DigestSchedule | null;
  if (!digest) return null;
  const last = await db.alert.findFirst({ where: { companyId, kind: 'digest' }, orderBy: { position: 'desc' } });
  const since = (last?.createdAt ?? addMs(now, -DAY_MS)).toISOString();
  await raiseAlert(change, {
    kind: 'digest',
    dedupeKey: since,
    message: `This is the digest since ${since}.`,
    acknowledgedAt: now,
  });
  return nextCronTime(digest.cron, digest.timezone, now);
}
