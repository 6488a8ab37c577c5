// Codex in Systole's sandbox, and in its own.
import { join } from 'node:path';
import type { AdapterPlace, EnvironmentCheck } from '../../../core/adapters/protocol.ts';
import type { ProcessRunner } from '../../processes/types.ts';
import { type SandboxNeeds, shareCliFolder } from '../../sandbox/cli-folder.ts';
import { NAMESPACE_HINT } from '../../sandbox/hints.ts';
import { probe } from '../cli-shared/adapter.ts';
import { asText } from '../cli-shared/lines.ts';
import { hasOption, optionValues } from '../cli-shared/options.ts';
import { codexHome } from './rollout.ts';
import { givenKeys, providerOf, readSettings } from './settings.ts';

type Place = AdapterPlace<{ command: string; extraArgs: string[]; dangerouslyBypassApprovalsAndSandbox: boolean }>;

const SETTINGS = ['config.toml', 'AGENTS.md', 'AGENTS.override.md', 'hooks.json', 'rules'];
const BYPASS = '--dangerously-bypass-approvals-and-sandbox';
const NO_SANDBOX = 'danger-full-access';
const USAGE_ERROR = 2;

export async function prepareSandbox(place: Place, home: string): Promise<SandboxNeeds> {
  const profiles = optionValues(place.adapterConfig.extraArgs, '-p', '--profile').filter((name) => !name.includes('/'));
  const agentFolder = join(home, '.codex');
  // With no login and no way to the provider, the agent cannot spend past the gateway.
  const isDirect = place.gateway?.provider !== 'openai';
  const paths = shareCliFolder({
    operatorFolder: codexHome(place.env, place.cwd),
    agentFolder,
    login: isDirect ? 'auth.json' : undefined,
    settings: [...SETTINGS, ...profiles.map((name) => `${name}.config.toml`)],
  });
  return { ...paths, env: { CODEX_HOME: agentFolder }, serviceUrls: isDirect ? await providerUrls(place) : [] };
}

async function providerUrls(place: Place): Promise<string[]> {
  const settings = await readSettings(place);
  const { id, entry } = providerOf(settings);
  const baseUrl = asText(entry.base_url) || asText(settings.openai_base_url) || place.env.OPENAI_BASE_URL;
  const ofLogin = [asText(settings.chatgpt_base_url) || 'https://chatgpt.com', 'https://auth.openai.com'];
  return [baseUrl || 'https://api.openai.com', ...(id === 'openai' || entry.requires_openai_auth ? ofLogin : [])];
}

/** Codex refuses two choices of a sandbox, so one in `extraArgs` replaces ours. */
export function sandboxArguments({ adapterConfig, sandbox }: Place): string[] {
  const { dangerouslyBypassApprovalsAndSandbox, extraArgs } = adapterConfig;
  const options = ['-s', '--sandbox', BYPASS, '--yolo', '--approve-for-me'];
  if (hasOption(extraArgs, ...options) || givenKeys(extraArgs).includes('sandbox_mode')) return [];
  if (dangerouslyBypassApprovalsAndSandbox) return [BYPASS];
  return ['--sandbox', sandbox ? NO_SANDBOX : 'workspace-write'];
}

/** When its own sandbox cannot start, each command fails, and Codex still reports success. */
export async function checkOwnSandbox(processes: ProcessRunner, place: Place): Promise<EnvironmentCheck[]> {
  const args = [...sandboxArguments(place), ...place.adapterConfig.extraArgs];
  if (hasOption(args, BYPASS, '--yolo') || args.some((arg) => arg.includes(NO_SANDBOX))) return [];
  const { end, isSuccess, stderr } = await probe(processes, place, ['sandbox', '--', 'true']);
  // An older version has another form of this command.
  if (isSuccess || end.kind !== 'exited' || end.exitCode === USAGE_ERROR) return [];
  const cause = stderr.replace(/^WARNING: .*$/gm, '').trim();
  const message = `Codex's own sandbox does not start, so none of its commands would run. ${cause}`.trim();
  return [{ code: 'codex_sandbox_unavailable', level: 'error', message, hint: NAMESPACE_HINT }];
}
