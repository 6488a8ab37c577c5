// Runs whose worker has died, or has stopped executing them.

import { SYSTEM } from '../../../core/actor.ts';
import type { Stop } from '../../../core/runs/report.ts';
import type { Run } from '../../../prisma/client.ts';
import { changeAgent } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import { logLocationOf } from '../../records/runs/log.ts';
import { reportOfStop, stopRequestOf } from '../../records/runs/state.ts';
import type { RunResult } from './finish.ts';
import { finishRun } from './finish.ts';

export const LOST: Stop = {
  outcome: 'failed',
  errorCode: 'control_plane_restart',
  message:
    'Systole stopped, or lost its worker, during this run. The log and the spend so far are kept, and its wakes go to a new run or wait for recovery.',
};

const CLAIMED = { status: 'running', workerBootId: { not: null } } as const;

export type ClaimedRun = Pick<
  Run,
  'id' | 'agentId' | 'companyId' | 'workerId' | 'workerBootId' | 'logStore' | 'logRef' | 'stopRequest'
>;

/** The runs that some worker has claimed and not finished. */
export function claimedRuns({ db }: Services): Promise<ClaimedRun[]> {
  return db.run.findMany({
    where: CLAIMED,
    select: {
      id: true,
      agentId: true,
      companyId: true,
      workerId: true,
      workerBootId: true,
      logStore: true,
      logRef: true,
      stopRequest: true,
    },
  });
}

export async function isClaimed({ db }: Services, id: string): Promise<boolean> {
  return (await db.run.count({ where: { id, ...CLAIMED } })) > 0;
}

export async function endedAmong({ db }: Services, runIds: string[]): Promise<string[]> {
  if (runIds.length === 0) return [];
  const runs = await db.run.findMany({
    where: { id: { in: runIds }, finishedAt: { not: null } },
    select: { id: true },
  });
  return runs.map((run) => run.id);
}

/** Ends a run whose process is dead and whose result will never arrive. Undefined if the run has already ended. */
export async function failLostRun(services: Services, lost: ClaimedRun): Promise<RunResult | undefined> {
  const location = logLocationOf(lost);
  const log = location && (await services.logs.salvage(location));
  return changeAgent(services, SYSTEM, { id: lost.agentId, companyId: lost.companyId }, async (change) => {
    const run = await change.db.run.findFirst({
      where: { id: lost.id, status: 'running', workerBootId: lost.workerBootId },
    });
    if (!run) return undefined;
    change.refreshWorkflow({ id: run.agentId });
    // A run that already had a stop request ends as requested, and is not retried.
    return finishRun(change, run.id, reportOfStop(stopRequestOf(run) ?? LOST), log);
  });
}
