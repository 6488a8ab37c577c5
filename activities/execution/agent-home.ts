import { mkdirSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Host } from './types.ts';

/** A folder of the agent's own that lasts between runs. It is `AGENT_HOME`, and in a sandbox also `HOME`. */
export function agentHomePath({ workspacesPath }: Pick<Host, 'workspacesPath'>, agentId: string): string {
  return resolve(workspacesPath, 'homes', agentId);
}

export function openAgentHome(host: Pick<Host, 'workspacesPath'>, agentId: string): string {
  const path = agentHomePath(host, agentId);
  mkdirSync(path, { recursive: true, mode: 0o700 });
  return path;
}
