import type { JsonObject } from '../json.ts';
import { maskerFor } from '../masking.ts';
import type { RunPlan } from './plan.ts';
import { wakeFacts } from './wake-facts.ts';

const MAX_WAKES = 100;
const PAYLOADS_LENGTH = 32_000;
const FIELD_LENGTH = 8_000;

/** The run's context, truncated and masked for storage. */
export function contextSnapshot(plan: RunPlan): JsonObject {
  const masker = maskerFor(plan);
  const { apiKey: _runToken, wakes, ...context } = plan.context;
  const { reason, commentId, ...facts } = wakeFacts(plan);
  const shown = wakes.slice(-MAX_WAKES);
  const payloadLength = Math.floor(PAYLOADS_LENGTH / shown.length);
  const fields = {
    ...context,
    ...facts,
    wakeSource: plan.run.source,
    wakeTriggerDetail: plan.run.triggerDetail,
    wakeReason: reason ?? null,
    wakeCommentId: commentId,
  };
  return {
    ...masker.fields(fields, FIELD_LENGTH),
    remainingBudgetUsd: plan.budget.remainingUsd,
    wakeCount: wakes.length,
    wakes: shown.map(({ payload, ...wake }) => ({
      ...masker.json(wake, FIELD_LENGTH),
      payload: masker.json(payload, payloadLength),
    })),
  };
}
