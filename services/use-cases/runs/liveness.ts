import { IDLE_RUNS_BEFORE_BACKOFF } from '../../../core/guards/backoff.ts';
import { judge, type Liveness } from '../../../core/planning/liveness.ts';
import type { RunReport } from '../../../core/runs/report.ts';
import type { Issue, Run } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { raiseAlert } from '../../records/alerts/alerts.ts';
import { releaseHolds } from '../../scheduling/release.ts';

/** Whether a run that is ending moved its issue on. Undefined for a run with no issue. */
export async function judgeLiveness(
  change: Change,
  run: Run,
  report: RunReport,
): Promise<(Liveness & { lastUsefulActionAt: Date | null }) | undefined> {
  if (!run.issueId) return undefined;
  change.needCompanyLock();
  const issue = await change.db.issue.findUniqueOrThrow({ where: { id: run.issueId } });
  const effects = await change.db.sideEffect.aggregate({
    where: { runId: run.id, isSubstantial: true },
    _count: true,
    _max: { createdAt: true },
  });
  const wasCutShort =
    run.startedAt === null ||
    report.outcome === 'cancelled' ||
    report.errorCode === 'control_plane_restart' ||
    report.errorCode === 'quota_exceeded';
  if (effects._count > 0 || !wasCutShort) await trackProgress(change, run, issue, effects._count > 0);
  const evidence = {
    outcome: report.outcome,
    errorCode: report.errorCode,
    issueStatus: issue.status,
    sideEffectCount: effects._count,
    said: report.summary ?? '',
  };
  return { ...judge(evidence), lastUsefulActionAt: effects._max.createdAt };
}

async function trackProgress(change: Change, run: Run, issue: Issue, hasProgressed: boolean): Promise<void> {
  const noProgressStreak = hasProgressed ? 0 : issue.noProgressStreak + 1;
  // The issue itself has not changed, and its staleness must not be reset.
  await change.db.issue.updateMany({
    where: { id: issue.id },
    data: { noProgressStreak, lastRunFinishedAt: change.now, updatedAt: issue.updatedAt },
  });
  if (hasProgressed && issue.noProgressStreak >= IDLE_RUNS_BEFORE_BACKOFF)
    await releaseHolds(change, 'no_progress_backoff', { issueId: issue.id });
  if (noProgressStreak !== IDLE_RUNS_BEFORE_BACKOFF) return;
  const message = `${noProgressStreak} runs in a row on ${issue.identifier} changed nothing, so further runs on it back off. Look at what they said.`;
  await raiseAlert(change, { kind: 'no_progress', dedupeKey: run.id, message, agentId: run.agentId, runId: run.id });
}
