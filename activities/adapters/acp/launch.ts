// Turns a configuration into the command that starts the agent.

import { SetupFailure } from '../../execution/outcome.ts';
import type { Launch } from '../../processes/types.ts';
import type { SandboxNeeds } from '../../sandbox/cli-folder.ts';
import { unlessGiven } from '../cli-shared/options.ts';
import type { Permissions, PresetName } from './config.ts';
import { copilot } from './presets/copilot.ts';
import { gemini } from './presets/gemini.ts';
import { opencode } from './presets/opencode.ts';
import { qwen } from './presets/qwen.ts';
import type { Place, Preset } from './presets/types.ts';

const PRESETS: Record<PresetName, Preset> = { opencode, gemini, copilot, qwen };

export function maybePresetOf({ adapterConfig: { preset } }: Place): Preset | undefined {
  return preset && PRESETS[preset];
}

export function labelOf(place: Place): string {
  return maybePresetOf(place)?.label ?? 'The agent';
}

export function permissionsOf({ adapterConfig, sandbox }: Place): Permissions {
  return adapterConfig.permissions ?? (sandbox ? 'all' : 'edits');
}

export function launchOf(place: Place): Launch {
  const { adapterConfig, cwd, env, gateway } = place;
  const { command, args, extraArgs, graceSec } = adapterConfig;
  const given = [...args, ...extraArgs];
  const launch = { command, args: given, cwd, env, graceSec, keepsStdinOpen: true };
  const preset = maybePresetOf(place);
  if (!preset) return launch;

  const { label, acpArgument, gatewayProviders } = preset;
  if (gateway && !gatewayProviders.includes(gateway.provider)) {
    const message = `${label} cannot use the gateway for ${gateway.provider}. Set runtimeConfig.gateway.provider to ${gatewayProviders.join(' or ')}.`;
    throw new SetupFailure('invalid_config', message);
  }
  const { env: ourEnv, options = [] } = preset.prepare(place, permissionsOf(place));
  const ours = [...unlessGiven(given, [acpArgument]), ...options.flatMap((option) => unlessGiven(given, option))];
  return { ...launch, args: [...args, ...ours, ...extraArgs], env: { ...env, ...ourEnv } };
}

/** The agent keeps its sessions and any login in its own home. With the gateway, it has no other way to a model. */
export async function prepareSandbox(place: Place): Promise<SandboxNeeds> {
  const baseUrls = Object.entries(place.env).flatMap(([name, value]) =>
    name.endsWith('_BASE_URL') && URL.canParse(value) ? [value] : [],
  );
  const providerUrls = baseUrls.length > 0 ? baseUrls : (maybePresetOf(place)?.serviceUrls ?? []);
  return { env: {}, readPaths: [], writePaths: [], serviceUrls: place.gateway ? [] : providerUrls };
}
