import type { Stop } from '../../../core/runs/report.ts';
import type { Agent } from '../../../prisma/client.ts';
import type { Batch } from '../../base/batches.ts';
import { BATCH_SIZE, inBatches } from '../../base/batches.ts';
import type { Change } from '../../base/change.ts';
import { recordAgent, setAgentStatus } from '../../records/agents/status.ts';
import { resolveAlerts } from '../../records/alerts/alerts.ts';
import { cancelHireOf } from '../../records/approvals/pending.ts';
import { budgetStandings } from '../../records/costs/spend.ts';
import { reportOfStop } from '../../records/runs/state.ts';
import { forgetHolds } from '../../scheduling/holds.ts';
import { enforceBudgets } from '../costs/budgets.ts';
import { letAgentWork } from '../pause/pause.ts';
import { finishRun } from '../run-end/finish.ts';
import { stopOpenRunsOf } from '../run-end/stop.ts';

const TERMINATION: Stop = { outcome: 'cancelled', errorCode: 'cancelled', message: 'The agent was terminated.' };

/** Lets an agent start work after its hire was approved. */
export async function activateAgent(change: Change, agent: Agent): Promise<void> {
  if (agent.status !== 'pending_approval') return;
  await letAgentWork(change, agent, 'agent.approved');
  await enforceBudgets(change, agent.id, await budgetStandings(change.db, agent.id, change.now));
}

export async function terminateAgent(change: Change, agent: Agent): Promise<void> {
  if (agent.status === 'terminated') return;
  await setAgentStatus(change, agent, { status: 'terminated', pauseReason: null, nextHeartbeatAt: null });
  recordAgent(change, agent.id, { action: 'agent.terminated', details: {} });
  if (agent.status === 'pending_approval') await cancelHireOf(change, agent.id);
  await change.db.wake.updateMany({ where: { agentId: agent.id, isDeferred: true }, data: { isDeferred: false } });
  await resolveAlerts(change, {
    companyId: change.companyId,
    agentId: agent.id,
    kind: { in: ['runs_failing', 'login_needed', 'budget_warning', 'budget_exhausted'] },
  });
  await stopOpenRunsOf(change, agent.id, TERMINATION);
  await forgetHolds(change, agent.id);
  await inBatches(change, { name: 'cancelQueuedRuns', agentId: agent.id }, cancelQueuedRuns);
}

export const cancelQueuedRuns: Batch = async (change, job) => {
  const runs = await change.db.run.findMany({ where: { agentId: job.agentId, status: 'queued' }, take: BATCH_SIZE });
  for (const run of runs) await finishRun(change, run.id, reportOfStop(TERMINATION));
  return runs.length === BATCH_SIZE ? job : undefined;
};
