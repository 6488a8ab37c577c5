import { SYSTEM } from '../../../core/actor.ts';
import { conflict } from '../../../core/errors.ts';
import type { Agent, PauseReason } from '../../../prisma/client.ts';
import { inBatches } from '../../base/batches.ts';
import type { Change } from '../../base/change.ts';
import { firstBeat, recordAgent, setAgentStatus } from '../../records/agents/status.ts';
import { resolveAlerts } from '../../records/alerts/alerts.ts';
import { budgetStandings } from '../../records/costs/spend.ts';
import { forgetHolds } from '../../scheduling/holds.ts';
import { stopOpenRunsOf } from '../run-end/stop.ts';
import { deliverDeferredWakes } from '../wakes/requeue.ts';

const PAUSE_MESSAGES: Record<PauseReason, string> = {
  manual: 'The agent was paused. Resuming it starts a new run with the same wakes.',
  budget:
    'A monthly budget is spent, so the agent was paused. Raising the budget starts a new run with the same wakes.',
};

export async function pauseAgent(change: Change, agent: Agent, reason: PauseReason): Promise<void> {
  refuseUnlessHired(agent, 'paused');
  if (agent.status === 'paused' && agent.pauseReason === reason) return;
  const isManual = reason === 'manual';
  await setAgentStatus(change, agent, { status: 'paused', pauseReason: reason, nextHeartbeatAt: null });
  recordAgent(change, agent.id, {
    action: 'agent.paused',
    actor: isManual ? change.actor : SYSTEM,
    details: { reason },
  });
  await forgetHolds(change, agent.id);
  await stopOpenRunsOf(change, agent.id, {
    outcome: 'cancelled',
    errorCode: isManual ? 'cancelled' : 'budget_blocked',
    message: PAUSE_MESSAGES[reason],
    isPause: true,
  });
}

export async function resumeAgent(change: Change, agent: Agent): Promise<void> {
  refuseUnlessHired(agent, 'resumed');
  if (agent.status !== 'paused') return;
  const standings = await budgetStandings(change.db, agent.id, change.now);
  if (standings.agent.isSpent || standings.company.isSpent) {
    const whose = standings.agent.isSpent ? `${agent.name}'s` : "The company's";
    throw conflict(
      'budget_exhausted',
      `${whose} monthly budget is spent. Raise it first, or resume the agent next month.`,
    );
  }
  await resolveAlerts(change, {
    companyId: change.companyId,
    kind: 'budget_exhausted',
    OR: [agent.id, change.companyId].map((ownerId) => ({ dedupeKey: { startsWith: ownerId } })),
  });
  await letAgentWork(change, agent, 'agent.resumed');
}

/** Starts the agent's timer, and delivers the wakes that were deferred while it could not work. */
export async function letAgentWork(change: Change, agent: Agent, action: string): Promise<void> {
  // The run that a pause stopped may still be stopping.
  const status = (await change.db.run.count({ where: { agentId: agent.id, status: 'running' } })) ? 'running' : 'idle';
  const nextHeartbeatAt = firstBeat({ ...agent, status }, change.now);
  await setAgentStatus(change, agent, { status, pauseReason: null, nextHeartbeatAt });
  recordAgent(change, agent.id, { action, details: {} });
  await inBatches(change, { name: 'deliverDeferredWakes', agentId: agent.id }, deliverDeferredWakes);
}

function refuseUnlessHired({ name, status }: Agent, verb: string): void {
  if (status === 'terminated') throw conflict('agent_terminated', `${name} is terminated, and cannot be ${verb}.`);
  if (status === 'pending_approval')
    throw conflict('agent_pending_approval', `${name} awaits approval and cannot be ${verb}. Decide its hire first.`);
}
