import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { maybeLstat } from '../../../sandbox/files/paths.ts';
import type { Place, Preset } from './types.ts';

const SETTINGS_FOR_KEY = {
  // With no type, Gemini CLI starts a session with the key, and then refuses to load it.
  security: { auth: { selectedType: 'gemini-api-key' } },
  privacy: { usageStatisticsEnabled: false },
  general: { enableAutoUpdate: false },
};

export const gemini: Preset = {
  label: 'Gemini CLI',
  npmPackage: '@google/gemini-cli',
  acpArgument: '--acp',
  loginHint: "Run `gemini` as the server's user and log in, or give the agent a valid GEMINI_API_KEY.",
  gatewayProviders: ['google'],
  serviceUrls: ['https://generativelanguage.googleapis.com'],
  showsCommandAsTitle: true,
  countsThoughtsApart: true,

  prepare(place) {
    const { model } = place.adapterConfig;
    const home = maybeHomeForKey(place);
    const env = {
      // In a folder that it does not trust, it connects to no MCP server.
      GEMINI_CLI_TRUST_WORKSPACE: 'true',
      GEMINI_CLI_NO_RELAUNCH: 'true',
      ...(model && { GEMINI_MODEL: model }),
      ...(home && { GEMINI_CLI_HOME: home }),
    };
    return { env };
  },
};

/** A stored Google login would win over a key, and go past the gateway. So an agent with a key has its own settings. */
function maybeHomeForKey({ env, gateway }: Place): string | undefined {
  const { AGENT_HOME: home, GEMINI_API_KEY: key, GEMINI_CLI_HOME: chosenHome } = env;
  if (!home || !key || (chosenHome && !gateway)) return undefined;
  const folder = join(home, '.gemini');
  // A folder that exists is the agent's, and may be a link.
  if (maybeLstat(folder)) return home;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  writeFileSync(join(folder, 'settings.json'), JSON.stringify(SETTINGS_FOR_KEY), { flag: 'wx' });
  return home;
}
