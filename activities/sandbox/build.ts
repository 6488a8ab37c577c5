import { existsSync } from 'node:fs';
import type { Mount, Sandbox } from '../../core/sandbox/sandbox.ts';
import type { SandboxSettings } from '../../core/sandbox/settings.ts';
import { SetupFailure } from '../execution/outcome.ts';

import { programPaths, toolPaths } from './files/installation.ts';
import { realPathOf } from './files/paths.ts';
import { privateSystemPaths, SYSTEM_PATHS } from './files/system.ts';
import { type Machine, Territory } from './files/territory.ts';
import { FileView } from './files/view.ts';
import { findTools } from './tools.ts';

export interface SandboxRequest {
  settings: SandboxSettings;
  /** It is writable, unless `imposed` says otherwise. */
  cwd: string;
  env: Record<string, string>;
  /** Commands or scripts whose installations are needed. */
  programs?: string[];
  /** Paths that Systole adds to those in the settings. A missing one is left out. */
  readPaths?: string[];
  writePaths?: string[];
  imposed?: Mount[];
  serviceUrls?: string[];
}

export function buildSandbox(machine: Machine, request: SandboxRequest): Sandbox {
  const { settings, cwd, env, programs = [], readPaths = [], writePaths = [], imposed = [] } = request;
  const tools = findTools(machine.serverEnv.PATH);
  const territory = new Territory(machine);
  const view = new FileView(territory.workspacesPath);
  const named = (setting: 'readPaths' | 'writePaths'): string[] =>
    settings[setting].map((given) => assertExists(territory.checked(given, setting), setting));

  view.set('hidden', [territory.operatorHome]);
  view.set('write', [assertUsableFolder(cwd, territory, view), ...named('writePaths'), ...writePaths]);
  // The hooks that meter a CLI run on this Node.
  const helpers = [process.execPath, ...(tools.kind === 'bubblewrap' ? [tools.socat] : [])];
  const isTooWide = (path: string): boolean => territory.isTooWide(realPathOf(path));
  const installed = programPaths([...helpers, ...programs], request, (path) => view.isTrusted(path), isTooWide);
  const found = [...toolPaths(env, isTooWide), ...installed].filter((path) => existsSync(path) && !isTooWide(path));
  view.set('read', [...SYSTEM_PATHS, ...found]);
  view.set('hidden', [...territory.systolePaths, ...(tools.kind === 'bubblewrap' ? privateSystemPaths() : [])]);
  view.set('read', [...named('readPaths'), ...readPaths]);
  view.impose(imposed);
  return { tools, ...view.finish(), serviceUrls: request.serviceUrls ?? [], allowHosts: settings.allowHosts };
}

function assertExists(path: string, setting: string): string {
  if (existsSync(path)) return path;
  const message = `runtimeConfig.sandbox.${setting} has ${path}, which does not exist. Create it, or take it off the list.`;
  throw new SetupFailure('invalid_config', message);
}

function assertUsableFolder(cwd: string, territory: Territory, view: FileView): string {
  const refuse = (problem: string): SetupFailure =>
    new SetupFailure('invalid_working_directory', `A sandboxed agent cannot work in ${cwd}, ${problem}`);
  if (!view.isTrusted(cwd)) throw refuse("because a symbolic link in an agent's folder leads to it. Remove the link.");
  if (!territory.isTooWide(realPathOf(cwd))) return cwd;
  throw refuse("because that would give it your home or Systole's. Set adapterConfig.cwd to a folder of its own.");
}
