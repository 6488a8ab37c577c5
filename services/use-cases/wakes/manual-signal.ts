import { createHash } from 'node:crypto';
import { parseInput, toStorableJson } from '../../../core/contracts/parse.ts';
import { wakeRequestSchema } from '../../../core/contracts/wakes.ts';
import { Refusal } from '../../../core/errors.ts';
import type { ManualSignal } from '../../../core/workflow-contract.ts';
import { type AgentRef, changeAgent } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import { enqueueWakeup } from './enqueue.ts';

/** Stores a signal that an operator typed, once, however often it is handed over. */
export async function enqueueTypedWake(
  services: Services,
  agent: AgentRef,
  { signal, key, ...typed }: ManualSignal,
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
