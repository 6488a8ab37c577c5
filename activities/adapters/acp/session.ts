// The requests that come before a prompt: `initialize`, a new or an earlier session, and the choice of a model.

import type { ClientContext, McpServer } from '@agentclientprotocol/sdk';
import { BOARD_SERVER } from '../../../core/adapters/board-tools.ts';
import { asJsonObject, type JsonObject } from '../../../core/json.ts';
import { SetupFailure } from '../../execution/outcome.ts';
import { asObjects, asText } from '../cli-shared/lines.ts';
import { HINTS } from '../cli-shared/reader.ts';
import { labelOf } from './launch.ts';
import type { Place } from './presets/types.ts';

const PROTOCOL_VERSION = 1;
const METHOD_NOT_FOUND = -32601;

export interface Greeting {
  /** Such as "OpenCode 1.19.5". */
  name: string;
  takesHttpTools: boolean;
  canResume: boolean;
  canLoad: boolean;
}

/** Systole offers no files and no terminal, so the agent uses its own tools, inside its sandbox. */
export async function greet(agent: ClientContext, place: Place): Promise<Greeting> {
  const answer = await agent.request('initialize', { protocolVersion: PROTOCOL_VERSION, clientCapabilities: {} });
  const { protocolVersion, agentInfo, agentCapabilities } = asJsonObject(answer);
  if (protocolVersion !== PROTOCOL_VERSION) {
    const message = `${labelOf(place)} speaks version ${protocolVersion} of ACP, and Systole speaks version ${PROTOCOL_VERSION}. Install a release that speaks it.`;
    throw new SetupFailure('invalid_config', message);
  }
  const { title, name, version } = asJsonObject(agentInfo);
  const { loadSession, mcpCapabilities, sessionCapabilities } = asJsonObject(agentCapabilities);
  return {
    name: `${asText(title) || asText(name) || place.adapterConfig.command} ${asText(version)}`.trim(),
    takesHttpTools: asJsonObject(mcpCapabilities).http === true,
    canResume: Boolean(asJsonObject(sessionCapabilities).resume),
    canLoad: loadSession === true,
  };
}

export function boardServer(url: string, { env }: Place): McpServer {
  const headers = [{ name: 'Authorization', value: `Bearer ${env.PAPERCLIP_API_KEY}` }];
  return { type: 'http', name: BOARD_SERVER, url, headers };
}

export async function openSession(
  agent: ClientContext,
  { canResume, canLoad }: Greeting,
  setting: { cwd: string; mcpServers: McpServer[] },
  sessionId: string | undefined,
): Promise<JsonObject & { sessionId: string }> {
  if (!sessionId) {
    const opened = asJsonObject(await agent.request('session/new', setting));
    if (typeof opened.sessionId === 'string' && opened.sessionId) return { ...opened, sessionId: opened.sessionId };
    throw new SetupFailure('output_parse_error', `The agent's new session has no id. ${HINTS.log}`);
  }
  const earlier = { ...setting, sessionId };
  const load = (): Promise<unknown> => agent.request('session/load', earlier);
  // An old Qwen Code offers `resume` and then refuses it.
  const orLoad = (error: { code?: number }): Promise<unknown> =>
    canLoad && error.code === METHOD_NOT_FOUND ? load() : Promise.reject(error);
  const opened = await (canResume ? agent.request('session/resume', earlier).catch(orLoad) : load());
  return { ...asJsonObject(opened), sessionId };
}

/** Selects `wanted` if the session offers it. Returns the session's model, or '' if the agent does not say. */
export async function chooseModel(
  agent: ClientContext,
  { sessionId, configOptions, models }: JsonObject & { sessionId: string },
  wanted: string | undefined,
): Promise<string> {
  const choice = asObjects(configOptions).find(({ category }) => category === 'model');
  const current = asText(choice?.currentValue) || asText(asJsonObject(models).currentModelId);
  const offered = asObjects(choice?.options).flatMap((option) => [option, ...asObjects(option.options)]);
  if (!wanted || wanted === current || !offered.some(({ value }) => value === wanted)) return current;
  await agent.request('session/set_config_option', { sessionId, configId: asText(choice?.id), value: wanted });
  return wanted;
}
