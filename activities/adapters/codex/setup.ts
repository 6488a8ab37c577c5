// The environment test of Codex. Nothing here calls a model.

import type { AdapterPlace, EnvironmentCheck } from '../../../core/adapters/protocol.ts';
import { asJsonObject, type JsonObject, maybeParseJson } from '../../../core/json.ts';
import type { ProcessRunner } from '../../processes/types.ts';
import { describeVariable, probe, replacedLogin, usingGateway } from '../cli-shared/adapter.ts';
import { asAmount, asObjects, asText } from '../cli-shared/lines.ts';
import { type CodexConfig, maybeNamedModel } from './command.ts';
import { LOGIN_HINT } from './failures.ts';
import { providerOf, readSettings } from './settings.ts';

type Place = AdapterPlace<CodexConfig>;

/** `codex login status` checks only stored logins, and not a key in the environment or another provider. */
export async function checkLogin(processes: ProcessRunner, place: Place): Promise<EnvironmentCheck[]> {
  if (place.gateway?.provider === 'openai') return [usingGateway('Codex')];
  const { id: providerId, entry: provider } = providerOf(await readSettings(place));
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
  const named = maybeNamedModel(place.adapterConfig) || asText((await readSettings(place)).model);
  if (named) return named;
  const offered = (await bundledModels(processes, place)).filter(({ visibility }) => visibility === 'list');
  return asText(offered.sort((a, b) => asAmount(a.priority) - asAmount(b.priority))[0]?.slug) || undefined;
}
