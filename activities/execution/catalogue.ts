import { z } from 'zod';
import type { AdapterCatalogue, AdapterDescription } from '../../core/adapters/catalogue.ts';
import type { ConfigProblem, EnvironmentCheck } from '../../core/adapters/protocol.ts';
import { maybePriceWarning, priceStatusOf } from '../../core/costs/prices.ts';
import { asJsonObject, type JsonObject } from '../../core/json.ts';
import { MASK } from '../../core/masking/stream.ts';
import { keysAmong } from '../../core/masking.ts';
import { composePrompt } from '../../core/prompts/prompt.ts';
import type { RunPlan } from '../../core/runs/plan.ts';
import { messageOf } from '../../core/text.ts';
import { UNSAVED_AGENT_ID } from '../../core/unsaved-agent.ts';
import type { AdapterDefinition } from '../adapters/types.ts';
import { checkSandbox, unavailable } from '../sandbox/check.ts';
import { placeOf } from '../sandbox/place.ts';
import { openFolder } from './folder.ts';
import { Git } from './git.ts';
import { instructionsOf } from './instructions.ts';
import { SetupFailure } from './outcome.ts';
import { plainCredentialWarnings, reviewReferences, unknownKeyWarnings } from './review.ts';
import { findAdapter, inheritedBy, maskerOn, setUp, unknownAdapter } from './setup.ts';
import type { Host } from './types.ts';
import { resolveBase } from './worktrees.ts';

const CHECK_TEXT_LENGTH = 2_000;
const GIT_CHECK_MS = 10_000;
const NO_COMMAND = 'adapterConfig.command is not set, so runs will fail. Name the program to run.';

export function createCatalogue(host: Host): AdapterCatalogue {
  const descriptions = new Map(host.adapters.map((adapter) => [adapter.type, describe(adapter)]));
  return {
    list: () => [...descriptions.values()],

    review(adapterType, config, secrets) {
      const adapter = findAdapter(host, adapterType);
      if (!adapter) return { errors: [unknownAdapter(host, adapterType)], warnings: [], usedSecretIds: [] };
      const parsed = adapter.parseConfig(config);
      // An agent may be created without a command. That is only a warning, but its runs fail.
      const problems = parsed.ok ? [] : parsed.errors;
      const isAbsentCommand = ({ field }: ConfigProblem): boolean =>
        field === 'command' && (config.command ?? '') === '';
      const reviewed = parsed.ok ? parsed.config : config;
      const { errors, warnings, usedSecretIds } = reviewReferences(adapter, reviewed, secrets);
      return {
        errors: [...problems.filter((problem) => !isAbsentCommand(problem)), ...errors],
        warnings: [
          ...problems.filter(isAbsentCommand).map(() => NO_COMMAND),
          ...unknownKeyWarnings(config, descriptions.get(adapterType)?.configSchema),
          ...plainCredentialWarnings(config),
          ...warnings,
        ],
        usedSecretIds,
      };
    },

    keysOf: (adapterType, config) => keysAmong(config, inheritedBy(host, adapterType)),

    previewPrompt(plan) {
      // Replace the secrets first, so that one too short for the masker is hidden too.
      const secrets = plan.secrets.map((secret) => ({ ...secret, value: MASK }));
      const masked = { ...plan, secrets, context: { ...plan.context, apiKey: MASK } };
      return maskerOn(host, plan).text(composePrompt(masked, '$SYSTOLE_CONTEXT_FILE'));
    },

    async testEnvironment(plan) {
      const checks: EnvironmentCheck[] = [];
      try {
        for await (const check of checkEnvironment(host, plan)) checks.push(check);
      } catch (error) {
        const code = error instanceof SetupFailure ? error.code : 'adapter_failed';
        const message = messageOf(error);
        checks.push(code === 'sandbox_unavailable' ? unavailable(message) : { code, level: 'error', message });
      }
      const masker = maskerOn(host, plan);
      return checks.map(({ message, hint, ...check }) => ({
        ...check,
        message: masker.text(message, CHECK_TEXT_LENGTH),
        hint: hint && masker.text(hint, CHECK_TEXT_LENGTH),
      }));
    },
  };
}

async function* checkEnvironment(host: Host, plan: RunPlan): AsyncGenerator<EnvironmentCheck> {
  const setup = setUp(host, plan);
  const { adapter, common } = setup;
  const cwd = adapter.isLocal ? await openFolder(host, plan.agent.id, common.cwd) : host.scratchPath;
  const message = cwd.includes(UNSAVED_AGENT_ID) ? 'It will get a folder of its own.' : `Runs will work in ${cwd}.`;
  if (adapter.isLocal) yield { code: 'cwd_valid', level: 'info', message };
  if (common.workspaceStrategy?.type === 'git_worktree') {
    const git = new Git(host, cwd, AbortSignal.timeout(GIT_CHECK_MS));
    const base = await resolveBase(git, common.workspaceStrategy.baseRef);
    yield { code: 'worktree_base_valid', level: 'info', message: `New branches will start from commit ${base}.` };
  }
  const place = await placeOf(host, plan, setup, cwd);
  const ofSandbox = place.sandbox && (await checkSandbox(host.processes, place));
  if (ofSandbox) yield ofSandbox;
  if (ofSandbox?.level === 'error') return;
  // This throws if the file cannot be read.
  if (adapter.takesPrompt) instructionsOf(host, plan, place);
  const checks = (await adapter.testEnvironment?.(place)) ?? [];
  yield* checks;
  const model = checks.some(({ level }) => level === 'error') ? undefined : await adapter.findModel?.(place);
  if (model) yield checkPrice(host, model);
}

function checkPrice({ prices }: Host, model: string): EnvironmentCheck {
  const code = `price_${priceStatusOf(prices, model)}`;
  const warning = maybePriceWarning(prices, model);
  if (warning) return { code, level: 'warn', ...warning };
  return { code, level: 'info', message: `Runs will use ${model}, whose price is known.` };
}

function describe({ type, label, protocolVersion, capabilities, configSchema }: AdapterDefinition): AdapterDescription {
  // Zod's input schema drops the defaults of preprocessed fields, so start from the output schema.
  const schema = z.toJSONSchema(configSchema, { io: 'output', override: ({ jsonSchema }) => loosen(jsonSchema) });
  return { type, label, protocolVersion, capabilities, configSchema: { ...schema } };
}

/** In input, a key with a default is optional, and unknown keys are allowed. */
function loosen(schema: JsonObject): void {
  if (schema.additionalProperties === false) delete schema.additionalProperties;
  if (!Array.isArray(schema.required)) return;
  const properties = asJsonObject(schema.properties);
  schema.required = schema.required.filter((key) => !('default' in asJsonObject(properties[key])));
}
