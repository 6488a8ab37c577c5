import { createHash } from 'node:crypto';
import { parseInput, toStorableJson } from '../../../core/contracts/parse.ts';
import { wakeRequestSchema } from '../../../core/contracts/wakes.ts';
import { Refusal } from '../../../core/errors.ts';
import type { ManualSignal } from '../../../core/workflow-contract.ts';
import { type AgentRef, changeAgent } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import { enqueueWakeup } from './enqueue.ts';

/** Stores a manual signal as a wake. A repeated call stores nothing more. */
export async function enqueueManualSignal(
  services: Services,
  agent: AgentRef,
  { signal, key, ...input }: ManualSignal,
): Promise<void> {
  // After a workflow reset that drops signals, new signals reuse their numbers. So the content is part of the key.
  const digest = createHash('sha256')
    .update(JSON.stringify([signal, input]))
    .digest('hex')
    .slice(0, 12);
  try {
    const { reason, payload } = parseInput(wakeRequestSchema, toStorableJson(input));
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
