import { type Actor, SYSTEM } from '../../../core/actor.ts';
import { conflict } from '../../../core/errors.ts';
import type { Stop } from '../../../core/runs/report.ts';
import type { Agent, PauseReason } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { firstBeat, setAgentStatus } from '../../records/agents/status.ts';
import { cancelHireOf } from '../../records/approvals/pending.ts';
import { budgetStandings } from '../../records/costs/spend.ts';
import { forgetHolds } from '../../scheduling/release.ts';
import { enforceBudgets } from '../costs/budgets.ts';
import { stopRunsOf } from '../runs/stop.ts';
import { deliverDeferredWakes } from '../wakes/requeue.ts';

const PAUSE_STOPS: Record<PauseReason, Stop> = {
  manual: {
    outcome: 'cancelled',
    errorCode: 'cancelled',
    message: 'The agent was paused. Resuming it starts a new run with the same wakes.',
    isPause: true,
  },
  budget: {
    outcome: 'cancelled',
    errorCode: 'budget_blocked',
    message:
      'A monthly budget is spent, so the agent was paused. Raising the budget starts a new run with the same wakes.',
    isPause: true,
  },
};

const TERMINATION: Stop = { outcome: 'cancelled', errorCode: 'cancelled', message: 'The agent was terminated.' };

export async function pauseAgent(change: Change, agent: Agent, pauseReason: PauseReason): Promise<void> {
  refuseUnlessHired(agent, 'paused');
  if (agent.status === 'paused' && agent.pauseReason === pauseReason) return;
  setAgentStatus(change, agent, { status: 'paused', pauseReason, nextHeartbeatAt: null });
  announce(change, agent, 'agent.paused', pauseReason === 'budget' ? SYSTEM : change.actor, { reason: pauseReason });
  await forgetHolds(change, agent.id);
  await stopRunsOf(change, agent.id, PAUSE_STOPS[pauseReason], { includeQueued: false });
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
  // The run that the pause stopped may still be dying.
  const status =
    (await change.db.run.count({ where: { agentId: agent.id, status: 'running' } })) > 0 ? 'running' : 'idle';
  setAgentStatus(change, agent, {
    status,
    pauseReason: null,
    nextHeartbeatAt: firstBeat({ ...agent, status }, change.now),
  });
  announce(change, agent, 'agent.resumed');
  await deliverDeferredWakes(change, agent);
}

/** Lets an agent whose hire was approved start work. */
export async function activateAgent(change: Change, agent: Agent): Promise<void> {
  if (agent.status !== 'pending_approval') return;
  setAgentStatus(change, agent, {
    status: 'idle',
    nextHeartbeatAt: firstBeat({ ...agent, status: 'idle' }, change.now),
  });
  announce(change, agent, 'agent.approved');
  await deliverDeferredWakes(change, agent);
  await enforceBudgets(change, agent.id);
}

export async function terminateAgent(change: Change, agent: Agent): Promise<void> {
  if (agent.status === 'terminated') return;
  setAgentStatus(change, agent, { status: 'terminated', pauseReason: null, nextHeartbeatAt: null });
  announce(change, agent, 'agent.terminated');
  if (agent.status === 'pending_approval') await cancelHireOf(change, agent.id);
  await change.db.wake.updateMany({ where: { agentId: agent.id, isDeferred: true }, data: { isDeferred: false } });
  await stopRunsOf(change, agent.id, TERMINATION, { includeQueued: true });
}

function announce(change: Change, agent: Agent, action: string, actor: Actor = change.actor, details = {}): void {
  change.record({ actor, action, entityType: 'agent', entityId: agent.id, agentId: agent.id, details });
  change.refreshWorkflow(agent);
}

function refuseUnlessHired({ name, status }: Agent, verb: string): void {
  if (status === 'terminated')
    throw conflict('agent_terminated', `${name} is terminated, for good, and cannot be ${verb}.`);
  if (status === 'pending_approval') {
    throw conflict('agent_pending_approval', `${name} awaits approval and cannot be ${verb}. Decide its hire first.`);
  }
}
