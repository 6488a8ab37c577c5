import { gitIdentityEnv } from '../../core/git-identity.ts';
import type { Sandbox } from '../../core/sandbox/sandbox.ts';
import { type SandboxSettings, sandboxSettingsOf } from '../../core/sandbox/settings.ts';
import { openAgentHome } from '../execution/agent-home.ts';
import type { Host } from '../execution/types.ts';
import { buildSandbox, type SandboxRequest } from './build.ts';
import { realPathOf } from './files/paths.ts';
import { Territory } from './files/territory.ts';
import { type Checkout, maybeFindCheckout, readOnlyMounts } from './git/checkout.ts';
import { type Guards, guardsFor } from './guards.ts';

export interface ConfineRequest extends Omit<SandboxRequest, 'settings'> {
  settings: SandboxSettings | undefined;
  agent: { id: string; name: string };
}

/** The two fields of a `ProcessSpec` that put it in a sandbox. They can be used for many processes. */
export interface Confined {
  env: Record<string, string>;
  sandbox?: Sandbox;
}

export function isSandboxed(host: Host, settings: SandboxSettings | undefined): boolean {
  return Boolean(host.sandbox?.isRequired || settings?.enabled);
}

/**
 * What a program needs to run in an agent's sandbox. If the agent has none, the environment is returned unchanged.
 * In a person's checkout, git can only read here. `withSandbox` also lets a run commit.
 */
export function confine(host: Host, request: ConfineRequest): Confined {
  if (!isSandboxed(host, request.settings)) return { env: request.env };
  const home = openAgentHome(host, request.agent.id);
  const env = innerEnv(request, home);
  const { checkout, guards } = surveyFolder(host, request.cwd);
  const sandbox = buildSandbox(host, {
    ...request,
    settings: request.settings ?? sandboxSettingsOf(),
    env,
    readPaths: [...(checkout ? [checkout.top] : []), ...(request.readPaths ?? [])],
    writePaths: [home, ...(request.writePaths ?? [])],
    imposed: [...guards.mounts, ...(request.imposed ?? (checkout ? readOnlyMounts(checkout) : []))],
  });
  return { env, sandbox };
}

export function surveyFolder(host: Host, cwd: string): { checkout?: Checkout; guards: Guards } {
  const territory = new Territory(host);
  const folder = realPathOf(cwd);
  const checkout = maybeFindCheckout(folder, territory);
  // Nobody else runs git or a CLI in a folder that Systole made for the agent alone.
  const isShared = checkout !== undefined || !territory.isSystoles(folder);
  return { checkout, guards: isShared ? guardsFor(folder, checkout) : { mounts: [], watched: {} } };
}

/** The operator's git settings are hidden, so commits get the agent's name unless its `env` gives another. */
function innerEnv({ agent, env }: ConfineRequest, home: string): Record<string, string> {
  const kept = Object.entries(env).filter(([name]) => !name.startsWith('XDG_'));
  return { ...gitIdentityEnv(agent), ...Object.fromEntries(kept), HOME: home };
}
