import { SYSTEM } from '../../../core/actor.ts';
import { policyOf } from '../../../core/policy.ts';
import { type AgentSnapshot, taskQueueOfPool } from '../../../core/workflow-contract.ts';
import { changeCompany } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import { isRunnable } from '../../records/agents/status.ts';
import { maybeSilenceLimit } from '../../scheduling/silence.ts';
import { expireOpenRuns } from '../runs/close.ts';

/** The worker that ends the run says so, unless it dies just then; this is for when it does. */
const RUNNING_RECHECK_MS = 5000;

/** The agent as its workflow needs it, after ending HTTP runs whose time is up. Null when the workflow should end. */
export async function snapshotAgent(services: Services, agentId: string): Promise<AgentSnapshot | null> {
  const unsettled = {
    OR: [{ status: 'queued' as const }, { status: 'running' as const }, { openUntil: { not: null } }],
  };
  const agent = await services.db.agent.findUnique({
    where: { id: agentId },
    omit: { adapterConfig: true },
    include: {
      runs: {
        where: unsettled,
        select: {
          id: true,
          status: true,
          rank: true,
          createdAt: true,
          openUntil: true,
          adapterType: true,
          lastApiCallAt: true,
        },
      },
    },
  });
  if (!agent || agent.status === 'terminated') return null;

  const running = agent.runs.find((run) => run.status === 'running');
  const deadlinesMs = agent.runs.flatMap((run) => run.openUntil?.getTime() ?? []);
  const silence = running && (await maybeSilenceLimit(services.db, services.pubsub, { ...running, agentId }));
  if (silence) deadlinesMs.push(silence.atMs);
  if (deadlinesMs.some((deadlineMs) => deadlineMs <= Date.now())) {
    await changeCompany(services, SYSTEM, agent.companyId, (change) => expireOpenRuns(change, agentId));
    return snapshotAgent(services, agentId);
  }
  if (running && !running.openUntil) deadlinesMs.push(Date.now() + RUNNING_RECHECK_MS);
  const queued = running ? [] : agent.runs.filter((run) => run.status === 'queued');
  return {
    companyId: agent.companyId,
    name: agent.name,
    isPaused: !isRunnable(agent),
    taskQueue: taskQueueOfPool(policyOf(agent).pool),
    nextBeatAtMs: agent.nextHeartbeatAt?.getTime() ?? null,
    runningRunId: running?.id ?? null,
    queued: queued.map((run) => ({ runId: run.id, rank: run.rank, queuedAtMs: run.createdAt.getTime() })),
    recheckAtMs: deadlinesMs.length > 0 ? Math.min(...deadlinesMs) : null,
  };
}
