import type { AgentSnapshot, HeartbeatOrder, HeartbeatResult, ManualSignal } from '../core/workflow-contract.ts';
import type { AgentRef } from '../services/base/change.ts';
import { snapshotAgent } from '../services/use-cases/agents/snapshot.ts';
import { fireBeat } from '../services/use-cases/wakes/beat.ts';
import { enqueueTypedWake } from '../services/use-cases/wakes/manual-signal.ts';
import { alertActivities } from './alert.ts';
import { heartbeat } from './heartbeat/heartbeat.ts';
import { upkeepActivities } from './upkeep.ts';
import type { Runner } from './worker/runner.ts';

/** Each is safe to repeat. */
export function createActivities(runner: Runner) {
  const { services } = runner;
  return {
    ...alertActivities(services),
    ...upkeepActivities(services),
    heartbeat: (order: HeartbeatOrder): Promise<HeartbeatResult> => heartbeat(runner, order),
    syncAgent: (agentId: string): Promise<AgentSnapshot | null> => snapshotAgent(services, agentId),
    fireBeat: (agent: AgentRef, slotMs: number): Promise<number | null> => fireBeat(services, agent, slotMs),
    enqueueTypedWake: (agent: AgentRef, wake: ManualSignal): Promise<void> => enqueueTypedWake(services, agent, wake),
  };
}
