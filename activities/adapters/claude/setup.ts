// The environment test of Claude Code. Nothing here calls a model.

import type { AdapterPlace, EnvironmentCheck } from '../../../core/adapters/protocol.ts';
import { asJsonObject, type JsonObject, maybeParseJson } from '../../../core/json.ts';
import type { ProcessRunner } from '../../processes/types.ts';
import { describeVariable, probe, replacedLogin, usingGateway } from '../cli-shared/adapter.ts';
import { asText, JsonLines } from '../cli-shared/lines.ts';
import { optionValues } from '../cli-shared/options.ts';
import { maybeCloudChecks } from './cloud.ts';
import type { ClaudeConfig } from './command.ts';
import { LOGIN_HINT, ROOT_HINT } from './failures.ts';

import { effectiveEnv } from './sandbox.ts';

type Place = AdapterPlace<ClaudeConfig>;

/** The variables that replace a stored login, in the CLI's order of preference. */
const CREDENTIALS = ['ANTHROPIC_AUTH_TOKEN', 'ANTHROPIC_API_KEY', 'CLAUDE_CODE_OAUTH_TOKEN'];

export async function checkLogin(processes: ProcessRunner, place: Place): Promise<EnvironmentCheck[]> {
  if (place.gateway?.provider === 'anthropic') return [usingGateway('Claude Code')];
  const ofCloud = maybeCloudChecks(effectiveEnv(place));
  if (ofCloud) return ofCloud;
  const { isSuccess, stdout } = await probe(processes, place, ['auth', 'status']);
  if (!isSuccess) {
    return [{ code: 'not_logged_in', level: 'error', message: 'Claude Code is not logged in.', hint: LOGIN_HINT }];
  }
  const status = asJsonObject(maybeParseJson(stdout));
  const using = (credential: string): EnvironmentCheck => ({
    code: 'logged_in',
    level: 'info',
    message: `Claude Code will use ${credential}.`,
  });
  const cloud = asText(status.apiProvider);
  if (cloud && cloud !== 'firstParty') return [using(`the credentials of its provider, ${cloud}`)];
  const variable = CREDENTIALS.find((name) => place.env[name]);
  if (!variable) return [using(describeStored(status))];

  const checks = [using(describeVariable(place, variable))];
  const env = Object.fromEntries(Object.entries(place.env).filter(([name]) => !CREDENTIALS.includes(name)));
  const stored = asJsonObject(maybeParseJson((await probe(processes, { ...place, env }, ['auth', 'status'])).stdout));
  return stored.loggedIn === true ? [...checks, replacedLogin(place, variable, describeStored(stored))] : checks;
}

function describeStored({ authMethod, subscriptionType, apiKeySource }: JsonObject): string {
  if (apiKeySource) return `the API key from ${asText(apiKeySource)}`;
  if (authMethod !== 'claude.ai') return 'its stored login';
  return `its stored subscription login${subscriptionType ? ` (${asText(subscriptionType)})` : ''}`;
}

const SETTINGS_REQUEST = { type: 'control_request', request_id: 'settings', request: { subtype: 'get_settings' } };

/** Only the CLI knows its default model and its aliases. It gets no prompt here, so it cannot call the model. */
export async function findModel(processes: ProcessRunner, place: Place): Promise<string | undefined> {
  const { model, extraArgs } = place.adapterConfig;
  const named = optionValues(extraArgs, '--model').at(-1) ?? model;
  const args = [
    ...['--print', '--input-format', 'stream-json', '--output-format', 'stream-json', '--verbose'],
    ...['--no-session-persistence', '--strict-mcp-config', '--settings', JSON.stringify({ disableAllHooks: true })],
    ...(named ? ['--model', named] : []),
  ];
  const { stdout } = await probe(processes, place, args, `${JSON.stringify(SETTINGS_REQUEST)}\n`);
  const answer = new JsonLines().push(stdout).find(({ event }) => event?.type === 'control_response')?.event;
  const { applied } = asJsonObject(asJsonObject(answer?.response).response);
  return asText(asJsonObject(applied).model) || named;
}

export function checkRoot({ adapterConfig, env }: Place): EnvironmentCheck[] {
  const isRefused = adapterConfig.dangerouslySkipPermissions && process.getuid?.() === 0 && env.IS_SANDBOX !== '1';
  if (!isRefused) return [];
  const message = 'Systole runs as root, where Claude Code refuses dangerouslySkipPermissions.';
  return [{ code: 'root_skips_permissions', level: 'error', message, hint: ROOT_HINT }];
}
