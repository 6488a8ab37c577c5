import { SYSTEM } from '../../../core/actor.ts';
import { policyOf } from '../../../core/policy.ts';
import type { Stop } from '../../../core/runs/report.ts';
import { silenceStop } from '../../../core/runs/report.ts';
import type { AgentSnapshot } from '../../../core/workflow-contract.ts';
import { taskQueueOfPool } from '../../../core/workflow-contract.ts';
import type { AgentRef, Change } from '../../base/change.ts';
import { changeAgent } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import { isRunnable } from '../../records/agents/status.ts';
import { reportOfStop } from '../../records/runs/state.ts';
import { readQueuedRuns } from '../../records/wakes/queue.ts';
import { maybeSilenceLimit } from '../../scheduling/silence.ts';
import { finishRun } from '../run-end/finish.ts';
import { closeOpenRun, stopRun } from '../run-end/stop.ts';

/** Normally the worker reports the end of a run. This recheck covers a worker that dies at that moment. */
const RUNNING_RECHECK_MS = 5000;

const WORKFLOW_CANCELLED: Stop = {
  outcome: 'cancelled',
  errorCode: 'cancelled',
  message: "The agent's workflow was cancelled in Temporal.",
};

/** The agent as its workflow needs it. HTTP runs past their deadline end first. Null tells the workflow to end. */
export async function snapshotAgent(services: Services, agentId: string): Promise<AgentSnapshot | null> {
  const { db, pubsub } = services;
  // The queue is read first. A run that starts in between is then seen as running, and no run is missed.
  const queued = await readQueuedRuns(db, agentId);
  const agent = await db.agent.findUnique({
    where: { id: agentId },
    omit: { adapterConfig: true },
    include: {
      runs: {
        where: { OR: [{ status: 'running' }, { openUntil: { not: null } }] },
        select: { id: true, agentId: true, status: true, openUntil: true, adapterType: true, lastApiCallAt: true },
      },
    },
  });
  if (!agent || agent.status === 'terminated') return null;

  const running = agent.runs.find((run) => run.status === 'running');
  const deadlinesMs = agent.runs.flatMap((run) => run.openUntil?.getTime() ?? []);
  const silence = running && (await maybeSilenceLimit(db, pubsub, running));
  if (silence) deadlinesMs.push(silence.atMs);
  if (deadlinesMs.some((deadlineMs) => deadlineMs <= Date.now())) {
    await changeAgent(services, SYSTEM, agent, (change) => expireOpenRuns(change, agentId));
    return snapshotAgent(services, agentId);
  }
  if (running && !running.openUntil) deadlinesMs.push(Date.now() + RUNNING_RECHECK_MS);
  return {
    companyId: agent.companyId,
    name: agent.name,
    isPaused: !isRunnable(agent),
    taskQueue: taskQueueOfPool(policyOf(agent).pool),
    nextBeatAtMs: agent.nextHeartbeatAt?.getTime() ?? null,
    runningRunId: running?.id ?? null,
    queued: running ? [] : queued,
    recheckAtMs: deadlinesMs.length > 0 ? Math.min(...deadlinesMs) : null,
  };
}

async function expireOpenRuns(change: Change, agentId: string): Promise<void> {
  const { db, now } = change;
  for (const run of await db.run.findMany({ where: { agentId, openUntil: { lte: now } } })) {
    const error = 'The service did not call /complete within timeoutSec. Check the service, or raise timeoutSec.';
    if (run.finishedAt) await closeOpenRun(change, run.id);
    else await finishRun(change, run.id, { outcome: 'timed_out', errorCode: 'timeout', error });
  }
  const waiting = await db.run.findFirst({ where: { agentId, status: 'running' } });
  const silence = waiting && (await maybeSilenceLimit(db, change.services.pubsub, waiting));
  if (silence && silence.atMs <= now.getTime())
    await finishRun(change, waiting.id, reportOfStop(silenceStop(silence.limitSec)));
}

export async function hasRunStarted({ db }: Services, id: string): Promise<boolean> {
  return (await db.run.count({ where: { id, startedAt: { not: null } } })) > 0;
}

/** Stops the run of a cancelled workflow. A run that has not started stays queued, for the next workflow. */
export function stopRunOfWorkflow(services: Services, agent: AgentRef, id: string): Promise<void> {
  return changeAgent(services, SYSTEM, agent, async (change) => {
    const run = await change.db.run.findUnique({ where: { id, status: 'running' } });
    if (run) await stopRun(change, run, WORKFLOW_CANCELLED);
  });
}
