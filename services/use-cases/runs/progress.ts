// What a run reports while it is running.

import type { AdapterSession, StatusUpdate, UsageReport } from '../../../core/adapters/protocol.ts';
import { conflict } from '../../../core/errors.ts';
import type { Masker } from '../../../core/masking.ts';
import type { Stop, TimelineEntry } from '../../../core/runs/report.ts';
import type { Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { toJson } from '../../base/query-arguments.ts';
import type { Services } from '../../base/services.ts';
import { recordToolUse } from '../../records/runs/side-effects.ts';
import { getRun, isOpen, stopRequestOf } from '../../records/runs/state.ts';
import { announceStatus } from '../../records/runs/timeline.ts';
import { saveSession } from '../../records/sessions/save.ts';
import { bookUsage } from '../costs/book.ts';
import { settleProbe } from '../run-end/provider-waits.ts';

const PROGRESS_COLUMNS = {
  ...{
    id: true,
    agentId: true,
    issueId: true,
    taskKey: true,
    status: true,
    stopRequest: true,
    account: true,
    isProbe: true,
  },
  ...{ adapterType: true, workerId: true, sessionIdBefore: true, sessionIdAfter: true, discardsSession: true },
} as const;

export interface Progress {
  entries: TimelineEntry[];
  session?: AdapterSession;
  usage?: UsageReport;
}

/** Stores what a worker has seen since its last call. Returns the run's stop request, if it has one. */
export async function recordProgress(
  change: Change,
  runId: string,
  { entries, session, usage }: Progress,
): Promise<Stop | undefined> {
  const { db } = change;
  const run = await db.run.findUnique({ where: { id: runId }, select: PROGRESS_COLUMNS });
  if (!run) return undefined;
  if (run.status === 'running') {
    await recordEntries(change, run, entries);
    if (session) await saveSession(change, run, session);
  }
  if (!usage) return stopRequestOf(run);

  const priced = await bookUsage(change, run, 'run', usage);
  if (run.status !== 'running') return undefined;
  if (run.isProbe) await settleProbe(change, run, usage.outputTokens > 0);
  change.addToTimeline(runId, { eventType: 'usage', stream: 'system', level: 'info', payload: priced });
  return stopRequestOf(
    await db.run.update({ where: { id: runId }, data: { usageJson: toJson(priced) }, select: { stopRequest: true } }),
  );
}

async function recordEntries(
  change: Change,
  run: Pick<Run, 'id' | 'agentId' | 'status'>,
  entries: TimelineEntry[],
): Promise<void> {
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
  const run = await getRun(change.db, runId);
  if (!isOpen(run, change.now))
    throw conflict('run_not_open', `The run is ${run.status}, and only an open run can report its status.`);
  const masked = { ...update, message: masker.text(update.message) };
  announceStatus(change, run, masked, 'status');
  await showStatus(change, runId, masked);
}

async function showStatus({ db }: Change, id: string, { message, color }: StatusUpdate): Promise<void> {
  await db.run.updateMany({ where: { id }, data: { statusMessage: message, statusColor: color } });
}

/** A run cannot call the API while PostgreSQL is down, so an outage does not count as silence. */
export async function lastApiCallAtMs({ db }: Services, id: string): Promise<number | null> {
  const run = await db.run
    .findUnique({ where: { id }, select: { lastApiCallAt: true } })
    .catch(() => ({ lastApiCallAt: new Date() }));
  return run?.lastApiCallAt?.getTime() ?? null;
}
