// Where an adapter runs its program: the folder, the environment and, if the agent has one, the sandbox.
import { isAbsolute } from 'node:path';
import type { AdapterPlace } from '../../core/adapters/protocol.ts';
import type { RunPlan } from '../../core/runs/plan.ts';
import type { Mount } from '../../core/sandbox/sandbox.ts';
import { openAgentHome } from '../execution/agent-home.ts';
import { maybeInstructionsPath } from '../execution/instructions.ts';
import type { Setup } from '../execution/setup.ts';
import type { Host } from '../execution/types.ts';
import { confine, isSandboxed } from './confine.ts';
import { maybeLstat, realPathOf } from './files/paths.ts';

interface Purpose {
  /** A program to run in place of the agent's own. */
  program?: { command: string; args: string[] };
  /** Only a run has these, which let it commit. */
  gitMounts?: Mount[];
}

/** For a run, a question or the environment test. */
export async function placeOf(
  host: Host,
  plan: RunPlan,
  { adapter, adapterConfig, common, env, gateway, readPaths = [] }: Setup,
  cwd: string,
  { program, gitMounts }: Purpose = {},
): Promise<AdapterPlace> {
  const place = { adapterConfig, cwd, env, gateway };
  if (!adapter.isLocal) return place;
  const home = openAgentHome(host, plan.agent.id);
  if (!isSandboxed(host, plan.sandbox)) return place;

  const needs = await adapter.prepareSandbox?.(place, home);
  const files = [env.SYSTOLE_CONTEXT_FILE, maybeInstructionsPath(host, place)].flatMap((path) => path ?? []);
  const confined = confine(host, {
    settings: plan.sandbox,
    agent: plan.agent,
    cwd,
    env: { ...env, ...needs?.env },
    programs: [program?.command ?? common.command ?? '', ...scriptsAmong((program ?? plan.adapterConfig).args)],
    readPaths: [...readPaths, ...files, ...(needs?.readPaths ?? [])],
    writePaths: needs?.writePaths,
    imposed: gitMounts,
    serviceUrls: [host.relayed(plan.context.apiBaseUrl), ...(needs?.serviceUrls ?? [])],
  });
  return { ...place, ...confined };
}

/**
 * In `node /opt/agent.mjs` the script is the program. The arguments are taken before their templates are filled in, so
 * an issue's text cannot name a file.
 */
function scriptsAmong(args: unknown): string[] {
  const script = (Array.isArray(args) ? args : []).map(String).find((arg) => !arg.startsWith('-'));
  return script && isAbsolute(script) && maybeLstat(realPathOf(script))?.isFile() ? [script] : [];
}
