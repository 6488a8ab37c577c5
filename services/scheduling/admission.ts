import { LIMITS } from '../../core/limits.ts';
import { policyOf } from '../../core/policy.ts';
import type { WakeSource } from '../../core/vocabulary.ts';
import { type ChainLink, isPastLimit } from '../../core/wakes/chain.ts';
import type { Change } from '../base/change.ts';
import type { Backlog, QueueOwner } from '../records/wakes/queue.ts';
import { isIdleBeat } from './ranking.ts';

export interface Skip {
  reason: string;
  message: string;
  /** How the API refuses the wake. Without it, the caller gets 202 and is told that the wake was skipped. */
  refusal?: 'conflict' | 'too_many';
  /** A resume, an approval or room in the queue ends the cause. */
  isTemporary?: boolean;
}

const SWITCH_OF_SOURCE: Record<WakeSource, string> = {
  timer: 'enabled',
  on_demand: 'wakeOnOnDemand',
  assignment: 'wakeOnAssignment',
  automation: 'wakeOnAutomation',
};

/** Why this wake may not be queued, if it may not. */
export async function findSkip(
  change: Change,
  agent: QueueOwner,
  waiting: Backlog,
  wake: ChainLink & { source: WakeSource; taskKey: string | null; payloadBytes: number },
  whenPaused: 'defer' | 'wait' | undefined,
): Promise<Skip | undefined> {
  const policy = policyOf(agent);
  const stateSkip = skipForState(agent);
  // A wake that is kept until the resume must still be allowed by the policy.
  const outlastsPause = stateSkip?.isTemporary && whenPaused !== undefined;
  if (stateSkip && !outlastsPause) return stateSkip;
  if (!policy.allows[wake.source]) {
    const message = `${agent.name} takes no ${wake.source} wakes. Turn on runtimeConfig.heartbeat.${SWITCH_OF_SOURCE[wake.source]} to allow them.`;
    return { reason: 'source_disabled', message };
  }
  if (isPastLimit(wake, policy.maxWakeChain)) {
    return {
      reason: 'loop_detected',
      message: `Runs have caused too many wakes in a row. ${agent.name}'s maxWakeChain is ${policy.maxWakeChain}.`,
    };
  }
  if (stateSkip && (whenPaused === 'defer' || agent.status !== 'paused')) return stateSkip;
  if (wake.source === 'timer' && !wake.taskKey && (await isIdleBeat(change, agent, policy))) {
    return { reason: 'no_actionable_work', message: `${agent.name}'s inbox has no actionable issue.` };
  }
  return hasRoom(waiting, wake.payloadBytes) ? undefined : queueFull(agent);
}

export function hasRoom({ count, bytes }: Backlog, payloadBytes = 0): boolean {
  return count < LIMITS.waitingWakes && bytes + payloadBytes <= LIMITS.waitingBytes;
}

function skipForState({ id, name, status, pauseReason }: QueueOwner): Skip | undefined {
  const refusal = 'conflict';
  if (status === 'terminated')
    return {
      reason: 'agent_terminated',
      refusal,
      message: `${name} is terminated, and that cannot be undone. Wake another agent.`,
    };
  if (status === 'pending_approval') {
    return {
      reason: 'agent_pending_approval',
      refusal,
      isTemporary: true,
      message: `${name} awaits approval. Approve its hire, then wake it.`,
    };
  }
  if (status !== 'paused') return undefined;
  if (pauseReason === 'budget') {
    return {
      reason: 'budget_exhausted',
      refusal,
      isTemporary: true,
      message: `${name} is paused because a monthly budget is spent. Raise the budget, then wake it again.`,
    };
  }
  return {
    reason: 'agent_paused',
    refusal,
    isTemporary: true,
    message: `${name} is paused. Resume it with POST /api/agents/${id}/resume, then wake it again.`,
  };
}

function queueFull({ name }: QueueOwner): Skip {
  return {
    reason: 'queue_full',
    refusal: 'too_many',
    isTemporary: true,
    message: `${name} already has 1,000 wakes or 64 MiB waiting. Try again after it has handled some of them.`,
  };
}
