import type { AdapterInput, AdapterPlace, ConfigProblem } from '../../core/adapters/protocol.ts';
import type { JsonObject } from '../../core/json.ts';
import { type Masker, maskerFor } from '../../core/masking.ts';
import type { RunPlan } from '../../core/runs/plan.ts';
import { renderTree } from '../../core/templates/render.ts';
import { lookupFor } from '../../core/templates/variables.ts';
import type { LocalConfig } from '../adapters/fields.ts';
import type { AdapterDefinition } from '../adapters/types.ts';
import { agentHomePath } from './agent-home.ts';
import { type Env, inheritedEnv, runEnv } from './environment.ts';
import { SetupFailure } from './outcome.ts';
import { exemptFromProxy } from './proxy-exemption.ts';
import { reviewReferences } from './review.ts';
import type { Host } from './types.ts';

/** `withSandbox` adds what depends on the run's folder: `sandbox`, `instructions` and `commitPaths`. */
export interface Setup extends Omit<AdapterPlace, 'cwd'>, Pick<AdapterInput, 'instructions' | 'commitPaths'> {
  adapter: AdapterDefinition;
  /** The keys that the executor uses. An adapter that is not local has at most the two timeouts. */
  common: Partial<LocalConfig>;
  /** More files that the program must be able to read, if it runs in a sandbox. */
  readPaths?: string[];
}

export function findAdapter(host: Host, adapterType: string): AdapterDefinition | undefined {
  return host.adapters.find((adapter) => adapter.type === adapterType);
}

export function unknownAdapter(host: Host, adapterType: string): ConfigProblem {
  const known = host.adapters.map((adapter) => adapter.type).join(', ');
  return { field: 'adapterType', message: `There is no adapter "${adapterType}". Use one of: ${known}.` };
}

/** Also hides the keys that the program inherits from the server. */
export function maskerOn(host: Host, plan: RunPlan): Masker {
  return maskerFor(plan, inheritedBy(host, plan.adapterType));
}

export function inheritedBy(host: Host, adapterType: string): Env {
  return inheritedEnv(host.serverEnv, findAdapter(host, adapterType)?.vendorEnv);
}

/** Validates again, as the adapter or a secret may have changed since the configuration was saved. */
export function setUp(host: Host, plan: RunPlan, contextFile?: string): Setup {
  const adapter = findAdapter(host, plan.adapterType);
  if (!adapter) throw invalidConfig([unknownAdapter(host, plan.adapterType)]);
  const parsed = adapter.parseConfig(plan.adapterConfig);
  if (!parsed.ok) throw invalidConfig(parsed.errors);
  const { errors } = reviewReferences(adapter, parsed.config, plan.secrets);
  if (errors.length > 0) throw invalidConfig(errors);

  const common: Partial<LocalConfig> = parsed.config;
  const inherited = inheritedEnv(host.serverEnv, adapter.vendorEnv);
  const adapterConfig = expand(adapter, parsed.config, plan);
  if (!adapter.isLocal) return { adapter, common, adapterConfig, env: runEnv(plan, inherited, {}) };

  const { apiBaseUrl, gateway: address } = plan.context;
  const gateway = address && { ...address, baseUrl: host.relayed(address.baseUrl) };
  const local = { contextFile, home: agentHomePath(host, plan.agent.id), gateway };
  const env = runEnv(plan, inherited, common.env ?? {}, local);
  const ownUrls = [env.PAPERCLIP_API_URL ?? '', host.relayed(apiBaseUrl)];
  return { adapter, common, adapterConfig, gateway, env: exemptFromProxy(env, ownUrls) };
}

function expand(adapter: AdapterDefinition, config: JsonObject, plan: RunPlan): JsonObject {
  const lookup = lookupFor(plan);
  const expanded = { ...config };
  for (const [key, place] of Object.entries(adapter.templateKeys))
    expanded[key] = renderTree(config[key], lookup, place);
  return expanded;
}

function invalidConfig(problems: ConfigProblem[]): SetupFailure {
  const causes = problems.map(({ field, message }) => `${field}: ${message}`).join(' ');
  return new SetupFailure('invalid_config', `Correct the agent's configuration. ${causes}`);
}
