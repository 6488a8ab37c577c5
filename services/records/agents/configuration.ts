import type { ConfigReview, SecretIdentity } from '../../../core/adapters/catalogue.ts';
import { maybeKeyNameOf } from '../../../core/contracts/gateway.ts';
import { invalidFields, parseInput, unknownKeys } from '../../../core/contracts/parse.ts';
import { type RuntimeConfig, runtimeConfigSchema } from '../../../core/contracts/runtime-config.ts';
import { checkContentSize, invalidField } from '../../../core/errors.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { policyOf } from '../../../core/policy.ts';
import { checkTimer } from '../../../core/schedule/check.ts';
import type { Change } from '../../base/change.ts';

export interface Configuration {
  adapterType: string;
  adapterConfig: JsonObject;
  runtimeConfig: JsonObject;
}

const TEMPLATE_KEYS = ['promptTemplate', 'bootstrapPromptTemplate', 'payloadTemplate'];

/** Refuses a configuration that could not run. Returns it in the form to store. */
export async function checkConfiguration(
  change: Change,
  given: Configuration,
): Promise<Configuration & { warnings: string[] }> {
  const runtimeConfig = parseInput(runtimeConfigSchema, given.runtimeConfig, 'runtimeConfig');
  checkTimer(runtimeConfig, change.services.settings.minIntervalSec, change.now.getTime());
  const secrets = await change.db.secret.findMany({
    where: { companyId: change.companyId },
    select: { id: true, name: true },
  });
  const { fallback } = policyOf({ runtimeConfig });
  const warnings = [
    ...checkAdapter(change, given, '', secrets).warnings,
    ...(fallback ? checkAdapter(change, fallback, 'runtimeConfig.fallback.', secrets).warnings : []),
    ...unknownKeys(runtimeConfigSchema, runtimeConfig, 'runtimeConfig').map(
      (key) => `${key} is not a known key. It is kept, and has no effect.`,
    ),
  ];
  if ((runtimeConfig.heartbeat?.maxConcurrentRuns ?? 1) > 1) {
    warnings.push('runtimeConfig.heartbeat.maxConcurrentRuns above 1 has no effect: an agent has one run at a time.');
  }
  checkAssessor(change, given.adapterType, runtimeConfig);
  checkGateway(runtimeConfig, secrets);
  return { ...given, runtimeConfig, warnings };
}

function checkAdapter(
  { services }: Change,
  { adapterType, adapterConfig }: Omit<Configuration, 'runtimeConfig'>,
  prefix: string,
  secrets: SecretIdentity[],
): ConfigReview {
  const types = services.adapters.list().map((adapter) => adapter.type);
  if (!types.includes(adapterType))
    throw invalidField(`${prefix}adapterType`, `"${adapterType}" is not one of ${types.join(', ')}.`);
  for (const key of TEMPLATE_KEYS) {
    const template = adapterConfig[key] ?? '';
    checkContentSize(
      `${prefix}adapterConfig.${key}`,
      typeof template === 'string' ? template : JSON.stringify(template),
    );
  }
  const review = services.adapters.review(adapterType, adapterConfig, secrets);
  if (review.errors.length === 0) return review;
  throw invalidFields(
    review.errors.map(({ field, message }) => ({ field: `${prefix}adapterConfig${field && `.${field}`}`, message })),
  );
}

function checkGateway({ gateway }: RuntimeConfig, secrets: SecretIdentity[]): void {
  if (!gateway) return;
  const field = 'runtimeConfig.gateway.apiKey';
  const name = maybeKeyNameOf(gateway);
  if (!name && !gateway.baseUrl) throw invalidField(field, "Required. Give the provider's key as {{secrets.<name>}}.");
  if (name && !secrets.some((secret) => secret.name === name))
    throw invalidField(field, `This company has no secret named "${name}". Create it first, or correct the name.`);
}

function checkAssessor({ services }: Change, adapterType: string, { heartbeat }: RuntimeConfig): void {
  const { mode, assessor } = asJsonObject(heartbeat?.assessment);
  const hasModel = services.adapters
    .list()
    .some((adapter) => adapter.type === adapterType && adapter.capabilities.resumableSession);
  if (mode === 'model' && !assessor && !hasModel) {
    throw invalidField(
      'runtimeConfig.heartbeat.assessment.assessor',
      `The ${adapterType} adapter has no model to ask. Name a program here, or use the mode "score".`,
    );
  }
}
