import type { z } from 'zod';
import type { Assessment, ledgerSchema } from '../../core/contracts/planning.ts';
import { found } from '../../core/errors.ts';
import type { Run } from '../../prisma/client.ts';
import type { Services } from '../base/services.ts';
import { attemptsUpTo, checkpointOf } from '../records/runs/checkpoint.ts';
import { viewSideEffect } from '../records/runs/side-effects.ts';

export async function readLedger({ db }: Services, runId: string): Promise<z.input<typeof ledgerSchema>> {
  const [latest, ...earlier] = await attemptsUpTo(db, runId);
  const run = found(latest, 'run', runId);
  // A retry keeps the issue that the first attempt chose, so it also shows that attempt's assessment.
  const chooser = [run, ...earlier].find((attempt) => attempt.assessment !== null);
  const next = await db.run.findFirst({
    where: { agentId: run.agentId, retryOfRunId: runId },
    select: { id: true },
    orderBy: { position: 'desc' },
  });
  return {
    runId,
    status: run.status,
    errorCode: run.errorCode,
    error: run.error,
    retryOfRunId: run.retryOfRunId,
    nextRunId: next?.id ?? null,
    wakes: await db.wake.findMany({
      where: run.status === 'queued' ? { runId } : { id: { in: run.wakeIds } },
      orderBy: { position: 'asc' },
    }),
    queueSnapshot: chooser?.queueSnapshot ?? [],
    assessment: chooser?.assessment ?? unassessed(run),
    selectedIssueId: run.issueId,
    sideEffects: (await db.sideEffect.findMany({ where: { runId }, orderBy: { position: 'asc' } })).map(viewSideEffect),
    checkpoint: await checkpointOf(db, [run, ...earlier]),
    recovery: run.recovery,
  };
}

function unassessed({ issueId }: Run): Assessment {
  const reason = issueId
    ? 'Its wakes named the issue, so there was nothing to choose.'
    : 'Its wakes named no issue, and none was chosen for it.';
  return { mode: 'off', decision: null, reason, overrideReason: null, costUsd: null };
}
