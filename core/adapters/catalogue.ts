import type { JsonObject } from '../json.ts';
import type { RunPlan } from '../runs/plan.ts';
import type { AdapterCapabilities, ConfigProblem, EnvironmentCheck } from './protocol.ts';

export interface AdapterDescription {
  type: string;
  label: string;
  protocolVersion: string;
  capabilities: AdapterCapabilities;
  /** JSON Schema, with a description and a default for each key. */
  configSchema: JsonObject;
}

export interface SecretIdentity {
  id: string;
  name: string;
}

export interface ConfigReview {
  /** Invalid values, unknown variables and unknown secrets. */
  errors: ConfigProblem[];
  /** Unknown keys, and sensitive variables in a prompt. */
  warnings: string[];
  usedSecretIds: string[];
}

/** Services may not import the adapters, so they use this interface. */
export interface AdapterCatalogue {
  list(): AdapterDescription[];
  review(adapterType: string, config: JsonObject, secrets: SecretIdentity[]): ConfigReview;
  /** The values that look like credentials, in this configuration or in the environment that its program inherits. */
  keysOf(adapterType: string, config: JsonObject): string[];
  /** Secrets are masked in the result. */
  previewPrompt(plan: RunPlan): string;
  testEnvironment(plan: RunPlan): Promise<EnvironmentCheck[]>;
}
