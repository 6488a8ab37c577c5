// The environment test of Codex. Nothing here calls a model.

import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parse, TomlError } from 'smol-toml';
import type { AdapterPlace, EnvironmentCheck } from '../../../core/adapters/protocol.ts';
import { asJsonObject, type JsonObject, maybeParseJson, mergePatch } from '../../../core/json.ts';
import type { ProcessRunner } from '../../processes/types.ts';
import { describeVariable, optionValues, probe, replacedLogin } from '../cli-shared/adapter.ts';
import { asAmount, asObjects, asText } from '../cli-shared/lines.ts';
import type { CodexConfig } from './command.ts';
import { LOGIN_HINT } from './failures.ts';
import { codexHome, rethrowUnlessMissing } from './rollout.ts';

type Place = AdapterPlace<CodexConfig>;

/** `codex login status` checks only stored logins, and not a key in the environment or another provider. */
export async function checkLogin(processes: ProcessRunner, place: Place): Promise<EnvironmentCheck[]> {
  const settings = await readSettings(place);
  const providerId = asText(settings.model_provider) || 'openai';
  const provider = asJsonObject(asJsonObject(settings.model_providers)[providerId]);
  if (providerId !== 'openai' && (provider.env_key || !provider.requires_openai_auth)) {
    return [checkCustomProvider(place, providerId, asText(provider.env_key))];
  }

  const { isSuccess, stdout, stderr } = await probe(processes, place, ['login', 'status']);
  const stored = /ChatGPT/.test(stdout + stderr) ? 'its stored ChatGPT login' : 'its stored API key';
  const using = (credential: string): EnvironmentCheck => ({
    code: 'logged_in',
    level: 'info',
    message: `Codex will use ${credential}.`,
  });
  if (place.env.CODEX_API_KEY) {
    const replaced = isSuccess ? [replacedLogin(place, 'CODEX_API_KEY', stored)] : [];
    return [using(describeVariable(place, 'CODEX_API_KEY')), ...replaced];
  }
  if (isSuccess) return [using(stored)];
  const ignoredKey = place.env.OPENAI_API_KEY ? ' It does not read OPENAI_API_KEY.' : '';
  return [{ code: 'not_logged_in', level: 'error', message: `Codex is not logged in.${ignoredKey}`, hint: LOGIN_HINT }];
}

function checkCustomProvider(place: Place, providerId: string, variable: string): EnvironmentCheck {
  const uses = `Codex will use the provider "${providerId}"`;
  if (variable && !place.env[variable]) {
    const hint = `Put ${variable} in the agent's env.`;
    return { code: 'not_logged_in', level: 'error', message: `${uses}, but its key ${variable} is not set.`, hint };
  }
  const key = variable && `, with ${describeVariable(place, variable)}`;
  return { code: 'custom_provider', level: 'warn', message: `${uses}${key}. Only a run can check its key.` };
}

/** The models that this version of Codex knows. */
export async function bundledModels(processes: ProcessRunner, place: Place): Promise<JsonObject[]> {
  const { stdout } = await probe(processes, place, ['debug', 'models', '--bundled']);
  return asObjects(asJsonObject(maybeParseJson(stdout)).models);
}

export async function findModel(processes: ProcessRunner, place: Place): Promise<string | undefined> {
  const { model, extraArgs } = place.adapterConfig;
  const named = model || optionValues(extraArgs, '-m', '--model').at(-1) || asText((await readSettings(place)).model);
  if (named) return named;
  const offered = (await bundledModels(processes, place)).filter(({ visibility }) => visibility === 'list');
  return asText(offered.sort((a, b) => asAmount(a.priority) - asAmount(b.priority))[0]?.slug) || undefined;
}

/** Codex's config.toml, with the chosen profile and then the `--config` options of `extraArgs` applied to it. */
async function readSettings({ env, cwd, adapterConfig: { extraArgs } }: Place): Promise<JsonObject> {
  const read = async (name: string): Promise<JsonObject> =>
    maybeParseToml((await readFile(join(codexHome(env, cwd), name), 'utf8').catch(rethrowUnlessMissing)) ?? '') ?? {};
  const file = await read('config.toml');
  const profile = optionValues(extraArgs, '-p', '--profile').at(-1) ?? asText(file.profile);
  const ofProfile = profile
    ? [asJsonObject(asJsonObject(file.profiles)[profile]), await read(`${profile}.config.toml`)]
    : [];
  // Codex takes a value that is not TOML as a string.
  const options = optionValues(extraArgs, '-c', '--config').map(
    (option) =>
      maybeParseToml(option) ?? maybeParseToml(option.replace(/=(.*)/s, (_, text) => `=${JSON.stringify(text)}`)),
  );
  return [...ofProfile, ...options].reduce<JsonObject>((merged, patch) => mergePatch(merged, patch ?? {}), file);
}

/** Codex itself reports a broken configuration, when it starts. */
function maybeParseToml(text: string): JsonObject | undefined {
  try {
    return parse(text);
  } catch (error) {
    if (error instanceof TomlError) return undefined;
    throw error;
  }
}
