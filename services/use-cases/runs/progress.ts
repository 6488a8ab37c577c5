// What a run reports while it goes on.
import type { AdapterSession, StatusUpdate, UsageReport } from '../../../core/adapters/protocol.ts';
import { priceUsage } from '../../../core/costs/usage.ts';
import { conflict, found } from '../../../core/errors.ts';
import type { Masker } from '../../../core/masking.ts';
import type { Stop, TimelineEntry } from '../../../core/runs/report.ts';
import type { Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { toJson } from '../../base/query-arguments.ts';
import type { Services } from '../../base/services.ts';
import { bookRunUsage } from '../../records/costs/book.ts';
import { recordToolUse } from '../../records/runs/side-effects.ts';
import { isOpen } from '../../records/runs/state.ts';
import { announceStatus } from '../../records/runs/timeline.ts';
import { saveSession } from '../../records/sessions/save.ts';
import { settleProbe } from '../../scheduling/quota.ts';
import { stopRequestOf } from './stop.ts';

export interface Progress {
  entries: TimelineEntry[];
  session?: AdapterSession;
  usage?: UsageReport;
}

/** Stores what a worker has seen since last time, and gives the stop that the run is now under, if any. */
export async function recordProgress(
  change: Change,
  runId: string,
  { entries, session, usage }: Progress,
): Promise<Stop | undefined> {
  const { db } = change;
  if (usage) change.needCompanyLock();
  const run = await db.run.findUnique({ where: { id: runId } });
  if (!run) return undefined;
  if (run.status === 'running') {
    await recordEntries(change, run, entries);
    if (session) await saveSession(change, run, session);
  }
  if (!usage) return stopRequestOf(run);

  // Money that was spent is booked even when the run has been given up as lost.
  const priced = priceUsage(usage, change.services.settings.prices);
  await bookRunUsage(change, run, 'run', priced);
  if (run.status !== 'running') return undefined;
  await settleProbe(change, run, usage.outputTokens > 0);
  change.addToTimeline(runId, { eventType: 'usage', stream: 'system', level: 'info', payload: priced });
  return stopRequestOf(
    await db.run.update({ where: { id: runId }, data: { usageJson: toJson(priced) }, select: { stopRequest: true } }),
  );
}

async function recordEntries(change: Change, run: Run, entries: TimelineEntry[]): Promise<void> {
  let latest: StatusUpdate | undefined;
  for (const entry of entries) {
    if (entry.eventType === 'status') {
      latest = { message: entry.message ?? '', color: entry.color ?? 'neutral' };
      announceStatus(change, run, latest, 'status');
    } else change.addToTimeline(run.id, entry);
  }
  await recordToolUse(change, run.id, entries);
  if (latest) await showStatus(change, run.id, latest);
}

export async function reportStatus(change: Change, runId: string, update: StatusUpdate, masker: Masker): Promise<void> {
  const run = found(await change.db.run.findUnique({ where: { id: runId } }), 'run', runId);
  if (!isOpen(run, change.now))
    throw conflict('run_not_open', `The run is ${run.status}, and only an open run can report its status.`);
  const masked = { ...update, message: masker.text(update.message) };
  announceStatus(change, run, masked, 'status');
  await showStatus(change, runId, masked);
}

async function showStatus({ db }: Change, id: string, { message, color }: StatusUpdate): Promise<void> {
  await db.run.updateMany({ where: { id }, data: { statusMessage: message, statusColor: color } });
}

/** While PostgreSQL is down the run cannot call the API, and is not called silent for that. */
export async function lastApiCallAtMs({ db }: Services, id: string): Promise<number | null> {
  const run = await db.run
    .findUnique({ where: { id }, select: { lastApiCallAt: true } })
    .catch(() => ({ lastApiCallAt: new Date() }));
  return run?.lastApiCallAt?.getTime() ?? null;
}
