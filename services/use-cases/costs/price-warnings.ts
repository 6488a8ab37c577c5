// A budget in money cannot limit a model that has no price, so the board is told when the two meet.

import type { Limit } from '../../../core/costs/limits.ts';
import { maybePriceWarning, priceStatusOf } from '../../../core/costs/prices.ts';
import { asJsonObject } from '../../../core/json.ts';
import { policyOf } from '../../../core/policy.ts';
import { utcMonth } from '../../../core/time.ts';
import type { Agent } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { raiseAlert } from '../../records/alerts/alerts.ts';
import { limitsOn, type Spender } from '../../records/costs/limits.ts';

function warningsAbout({ services }: Change, model: string, limits: Limit[]): string[] {
  const warning = maybePriceWarning(services.settings.prices, model);
  return warning && limits.some(({ unit }) => unit === 'micros') ? [`${warning.message} ${warning.hint}`] : [];
}

/** For an agent that was just saved. */
export async function priceWarnings(change: Change, agent: Agent): Promise<string[]> {
  const models = [agent, policyOf(agent).fallback].map((route) => asJsonObject(route?.adapterConfig).model);
  const unpriced = [...new Set(models)].filter(
    (model): model is string =>
      typeof model === 'string' && model !== '' && priceStatusOf(change.services.settings.prices, model) === 'unknown',
  );
  if (unpriced.length === 0) return [];
  // Any run's id shows whether the agent has a cap for its runs.
  const limits = await limitsOn(change, { agentId: agent.id, runId: agent.id, issueId: null });
  return unpriced.flatMap((model) => warningsAbout(change, model, limits));
}

/** For a cost with no price. An agent and a model get one alert a month. */
export async function alertOnUnpriced(
  change: Change,
  { agentId, runId }: Spender,
  model: string,
  limits: Limit[],
): Promise<void> {
  for (const message of warningsAbout(change, model, limits)) {
    const dedupeKey = `unpriced ${agentId} ${model} ${utcMonth(change.now)}`;
    await raiseAlert(change, { kind: 'needs_attention', dedupeKey, message, agentId, runId });
  }
}
