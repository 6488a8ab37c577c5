import type { Actor } from '../../../core/actor.ts';
import { type Policy, policyOf } from '../../../core/policy.ts';
import { judgeSlot } from '../../../core/schedule/timer.ts';
import type { Agent } from '../../../prisma/client.ts';
import { type AgentRef, type Change, changeAgent } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import type { Skip } from '../../scheduling/admission.ts';
import { reachedDailyCap } from '../../scheduling/caps.ts';
import { enqueueWakeup } from './enqueue.ts';

const TIMER: Actor = { type: 'system', id: 'timer' };
const BEAT = { source: 'timer', triggerDetail: 'system', reason: 'heartbeat_timer' } as const;

/** Fires the timer's slot and returns the next slot. A slot that was already fired or was moved does nothing. */
export function fireBeat(services: Services, ref: AgentRef, slotMs: number): Promise<number | null> {
  return changeAgent(services, TIMER, ref, async (change) => {
    const agent = await change.db.agent.findUnique({ where: { id: ref.id } });
    if (agent?.nextHeartbeatAt?.getTime() !== slotMs) return agent?.nextHeartbeatAt?.getTime() ?? null;
    const policy = policyOf(agent);
    const clock = { nowMs: change.now.getTime(), upSinceMs: performance.timeOrigin };
    const verdict = policy.timer && judgeSlot(policy.timer, policy.catchUp, slotMs, clock);
    if (verdict?.missed) {
      const payload = { missedSlots: verdict.missed, firstSlotAt: new Date(slotMs).toISOString() };
      const skip = {
        reason: 'missed',
        message: `${verdict.missed} of the timer's slots passed while Systole was not running.`,
      };
      await enqueueWakeup(change, agent.id, { ...BEAT, payload, skip });
    }
    if (verdict?.beats)
      await enqueueWakeup(change, agent.id, { ...BEAT, skip: await findBeatSkip(change, agent, policy) });
    const nextSlotMs = verdict?.nextSlotMs ?? null;
    await change.db.agent.updateMany({
      where: { id: agent.id },
      data: { nextHeartbeatAt: nextSlotMs === null ? null : new Date(nextSlotMs) },
    });
    return nextSlotMs;
  });
}

async function findBeatSkip(change: Change, agent: Agent, policy: Policy): Promise<Skip | undefined> {
  const cap = await reachedDailyCap(change, agent.id, policy.caps);
  if (cap) return { reason: 'daily_cap', message: `The agent has reached its ${cap} for today.` };
  // A cron slot is about a specific time, so it queues behind a running run. For an interval, any run is enough.
  const waiting = { status: 'queued', taskKey: null } as const;
  const busyWith =
    policy.timer?.kind === 'cron'
      ? [{ ...waiting, wakes: { some: { source: 'timer' as const } } }]
      : [waiting, { status: 'running' as const }];
  if (await change.db.run.count({ where: { agentId: agent.id, OR: busyWith } })) {
    return { reason: 'busy', message: 'The agent already had a run running or queued.' };
  }
  return undefined;
}
