// What Claude Code needs in a sandbox: its login and settings, a folder for its sessions, and its provider.
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { AdapterPlace } from '../../../core/adapters/protocol.ts';
import { asJsonObject, type JsonObject, maybeParseJson } from '../../../core/json.ts';
import { type SandboxNeeds, shareCliFolder } from '../../sandbox/cli-folder.ts';
import { maybeReadPlainFile } from '../../sandbox/files/paths.ts';
import { maybeCloudUrls } from './cloud.ts';

const SETTINGS = ['settings.json', 'CLAUDE.md', 'agents', 'commands', 'hooks', 'plugins', 'rules', 'skills'];
/** The keys of `.claude.json` that belong to the login. The rest has the operator's history and MCP servers. */
const LOGIN_KEYS = ['oauthAccount', 'primaryApiKey', 'customApiKeyResponses'];
const API_URL = 'https://api.anthropic.com';
/** Where a subscription's token is renewed, by newer and by older versions. */
const LOGIN_URLS = ['https://platform.claude.com', 'https://console.anthropic.com'];

export async function prepareSandbox(place: AdapterPlace, home: string): Promise<SandboxNeeds> {
  const { env } = place;
  const operatorFolder = configFolder(place);
  const agentFolder = join(home, '.claude');
  // With no login and no way to the provider, the agent cannot spend past the gateway.
  const isDirect = place.gateway?.provider !== 'anthropic';
  const login = isDirect ? '.credentials.json' : undefined;
  const paths = shareCliFolder({ operatorFolder, agentFolder, login, settings: SETTINGS });
  const statePath = join(env.CLAUDE_CONFIG_DIR ? operatorFolder : resolve(operatorFolder, '..'), '.claude.json');
  if (operatorFolder !== agentFolder)
    copyLoginKeys(isDirect ? readJson(statePath) : {}, join(agentFolder, '.claude.json'));
  return {
    ...paths,
    // With IS_SANDBOX, the CLI skips its permission checks even as root. Its telemetry would only be refused.
    env: { CLAUDE_CONFIG_DIR: agentFolder, IS_SANDBOX: '1', CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: '1' },
    serviceUrls: isDirect ? providerUrls(effectiveEnv(place)) : [],
  };
}

/** The variables that the CLI ends up with: the `env` in its settings wins over its environment. */
export function effectiveEnv(place: AdapterPlace): Record<string, string> {
  const { env } = readJson(join(configFolder(place), 'settings.json'));
  const fromSettings = Object.entries(asJsonObject(env)).map(([name, value]) => [name, String(value)]);
  return { ...place.env, ...Object.fromEntries(fromSettings) };
}

function providerUrls(env: Record<string, string>): string[] {
  return maybeCloudUrls(env) ?? [env.ANTHROPIC_BASE_URL || API_URL, ...LOGIN_URLS];
}

function configFolder({ env, cwd }: AdapterPlace): string {
  return resolve(cwd, env.CLAUDE_CONFIG_DIR || join(env.HOME || homedir(), '.claude'));
}

function copyLoginKeys(operators: JsonObject, to: string): void {
  const state = asJsonObject(maybeParseJson(maybeReadPlainFile(to) ?? ''));
  if (LOGIN_KEYS.every((key) => isDeepStrictEqual(state[key], operators[key]))) return;
  const login = Object.fromEntries(LOGIN_KEYS.map((key) => [key, operators[key]]));
  // Removed first, because the agent may have made it a link.
  rmSync(to, { recursive: true, force: true });
  writeFileSync(to, JSON.stringify({ ...state, ...login }), { flag: 'wx', mode: 0o600 });
}

function readJson(path: string): JsonObject {
  return existsSync(path) ? asJsonObject(maybeParseJson(readFileSync(path, 'utf8'))) : {};
}
