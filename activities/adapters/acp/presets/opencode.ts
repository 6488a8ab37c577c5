import { isJsonObject, type JsonObject, maybeParseJson, mergePatch } from '../../../../core/json.ts';
import { SetupFailure } from '../../../execution/outcome.ts';
import type { Place, Preset } from './types.ts';

/** OpenCode's base URLs end in the API's version, and those of two providers' own SDKs do not. */
const VERSION_PATHS: Record<string, string> = { anthropic: '/v1', openai: '', google: '/v1beta' };

/** By default, OpenCode uses these tools without asking. */
const ASKING = { edit: 'ask', bash: 'ask', webfetch: 'ask', websearch: 'ask' };

export const opencode: Preset = {
  label: 'OpenCode',
  npmPackage: 'opencode-ai',
  acpArgument: 'acp',
  loginHint: "Run `opencode auth login` as the server's user, or give the agent a valid key.",
  gatewayProviders: Object.keys(VERSION_PATHS),
  serviceUrls: [
    ...['https://opencode.ai', 'https://openrouter.ai', 'https://api.anthropic.com'],
    ...['https://api.openai.com', 'https://generativelanguage.googleapis.com'],
  ],

  prepare(place, permissions) {
    const { model } = place.adapterConfig;
    const settings = {
      // Otherwise the first refusal ends the turn, and the model cannot report it.
      experimental: { continue_loop_on_deny: true },
      ...(permissions !== 'all' && { permission: ASKING }),
      ...(model && { model }),
      ...gatewaySettings(place),
    };
    const env = {
      OPENCODE_CONFIG_CONTENT: JSON.stringify(mergePatch(givenSettings(place), settings)),
      OPENCODE_DISABLE_AUTOUPDATE: '1',
      // These plugins send requests to the provider of a stored login, whatever the base URL is.
      ...(place.gateway && { OPENCODE_DISABLE_DEFAULT_PLUGINS: '1' }),
      ...(place.sandbox && { OPENCODE_DISABLE_MODELS_FETCH: '1' }),
    };
    return { env };
  },
};

function givenSettings({ env }: Place): JsonObject {
  const given = maybeParseJson(env.OPENCODE_CONFIG_CONTENT || '{}');
  if (isJsonObject(given)) return given;
  throw new SetupFailure('invalid_config', 'OPENCODE_CONFIG_CONTENT must be a JSON object, with no comments.');
}

/** A model is `provider/name`. Any other provider than the gateway's is a server with OpenAI's chat API. */
function gatewaySettings({ gateway, adapterConfig: { model } }: Place): JsonObject {
  if (!gateway) return {};
  const [, id = gateway.provider, name] = /^(?:([^/]+)\/)?(.+)$/.exec(model ?? '') ?? [];
  const isCompatibleServer = id !== gateway.provider;
  if (isCompatibleServer && gateway.provider !== 'openai') {
    const message = `The model ${model} is not one of ${gateway.provider}, which is the provider in runtimeConfig.gateway.`;
    throw new SetupFailure('invalid_config', message);
  }
  const provider = {
    options: { baseURL: `${gateway.baseUrl}${VERSION_PATHS[gateway.provider]}`, apiKey: '{env:PAPERCLIP_API_KEY}' },
    ...(isCompatibleServer && { npm: '@ai-sdk/openai-compatible' }),
    ...(name && { models: { [name]: {} } }),
  };
  return { enabled_providers: [id], provider: { [id]: provider }, ...(name && { model: `${id}/${name}` }) };
}
