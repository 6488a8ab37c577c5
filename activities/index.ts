import { createHash } from 'node:crypto';
import { parseInput, toStorableJson } from '../core/contracts/parse.ts';
import { wakeRequestSchema } from '../core/contracts/wakes.ts';
import { Refusal } from '../core/errors.ts';
import type { AgentSnapshot, HeartbeatOrder, HeartbeatResult, TypedWake } from '../core/workflow-contract.ts';
import { snapshotAgent } from '../services/agents/snapshot.ts';
import type { Services } from '../services/services.ts';
import { type AgentRef, changeAgent } from '../services/store/change.ts';
import { fireBeat } from '../services/wakes/beat.ts';
import { enqueueWakeup } from '../services/wakes/enqueue.ts';
import { alertActivities } from './alert.ts';
import { heartbeat } from './heartbeat/heartbeat.ts';
import type { Runner } from './heartbeat/runner.ts';
import { upkeepActivities } from './upkeep.ts';

/** Each is safe to repeat. */
export function createActivities(runner: Runner) {
  const { services } = runner;
  return {
    ...alertActivities(services),
    ...upkeepActivities(services),
    heartbeat: (order: HeartbeatOrder): Promise<HeartbeatResult> => heartbeat(runner, order),
    syncAgent: (agentId: string): Promise<AgentSnapshot | null> => snapshotAgent(services, agentId),
    fireBeat: (agent: AgentRef, slotMs: number): Promise<number | null> => fireBeat(services, agent, slotMs),
    enqueueTypedWake: (agent: AgentRef, wake: TypedWake): Promise<void> => enqueueTypedWake(services, agent, wake),
  };
}

async function enqueueTypedWake(
  services: Services,
  agent: AgentRef,
  { signal, key, ...typed }: TypedWake,
): Promise<void> {
  // A reset that leaves signals out hands their numbers to new ones, so the content is part of the key.
  const digest = createHash('sha256')
    .update(JSON.stringify([signal, typed]))
    .digest('hex')
    .slice(0, 12);
  try {
    const { reason, payload } = parseInput(wakeRequestSchema, toStorableJson(typed));
    const request = {
      source: signal,
      triggerDetail: 'manual',
      reason,
      payload,
      idempotencyKey: `signal:${key}:${digest}`,
    };
    await changeAgent(services, { type: 'user', id: 'temporal' }, agent, (change) =>
      enqueueWakeup(change, agent.id, request),
    );
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    services.logger.warn({ agentId: agent.id, signal, cause: error.message }, 'Dropped a malformed signal');
  }
}
