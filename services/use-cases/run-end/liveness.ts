import { IDLE_RUNS_BEFORE_BACKOFF } from '../../../core/guards/backoff.ts';
import { judge, type Liveness } from '../../../core/planning/liveness.ts';
import type { RunReport } from '../../../core/runs/report.ts';
import { temporaryCauseOf } from '../../../core/runs/retries.ts';
import type { Issue } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { raiseAlert, resolveAlerts } from '../../records/alerts/alerts.ts';
import type { EndingRun } from '../../records/runs/end.ts';
import { releaseHolds } from '../../scheduling/holds.ts';

/** Judges whether an ending run made progress on its issue. Undefined for a run with no issue. */
export async function judgeLiveness(
  change: Change,
  run: EndingRun,
  report: RunReport,
): Promise<(Liveness & { lastUsefulActionAt: Date | null }) | undefined> {
  if (!run.issueId) return undefined;
  // Runs of two agents on the same issue can end at the same time.
  await change.lock(`issue ${run.issueId}`);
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
    temporaryCauseOf(report) !== undefined;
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

async function trackProgress(change: Change, run: EndingRun, issue: Issue, hasProgressed: boolean): Promise<void> {
  const noProgressStreak = hasProgressed ? 0 : issue.noProgressStreak + 1;
  // The issue keeps its `updatedAt`, because the ranking uses it to measure how long the issue has waited.
  await change.db.issue.updateMany({
    where: { id: issue.id },
    data: { noProgressStreak, lastRunFinishedAt: change.now, updatedAt: issue.updatedAt },
  });
  if (hasProgressed && issue.noProgressStreak >= IDLE_RUNS_BEFORE_BACKOFF) {
    await releaseHolds(change, 'no_progress_backoff', { issueId: issue.id });
    await resolveAlerts(change, { kind: 'no_progress', issueId: issue.id });
  }
  if (noProgressStreak !== IDLE_RUNS_BEFORE_BACKOFF) return;
  const message = `${noProgressStreak} runs in a row on ${issue.identifier} changed nothing, so further runs on it back off. Read their output.`;
  await raiseAlert(change, {
    kind: 'no_progress',
    dedupeKey: run.id,
    message,
    agentId: run.agentId,
    runId: run.id,
    issueId: issue.id,
  });
}
