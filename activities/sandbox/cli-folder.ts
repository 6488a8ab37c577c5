// In the sandbox, a CLI keeps its sessions in a folder of the agent's own. Links in that folder lead to the operator's
// login and settings, and only the login can be written, so that a renewed token is not lost.
import {
  existsSync,
  mkdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { isJsonObject, maybeParseJson } from '../../core/json.ts';
import { maybeLstat, maybeReadPlainFile } from './files/paths.ts';

/** What an adapter's program needs in a sandbox, besides its installation. */
export interface SandboxNeeds {
  env: Record<string, string>;
  serviceUrls: string[];
  readPaths: string[];
  writePaths: string[];
}

interface Sharing {
  operatorFolder: string;
  agentFolder: string;
  /** The login's file. An agent that uses the gateway does not get it. */
  login: string | undefined;
  settings: string[];
}

export function shareCliFolder(sharing: Sharing): Pick<SandboxNeeds, 'readPaths' | 'writePaths'> {
  const { operatorFolder, agentFolder, login, settings } = sharing;
  // An `env` may name the agent's own folder, to give it a login of its own.
  if (operatorFolder === agentFolder) return { readPaths: [], writePaths: [] };
  if (!maybeLstat(agentFolder)?.isDirectory()) {
    rmSync(agentFolder, { force: true });
    mkdirSync(agentFolder, { mode: 0o700 });
  }
  if (login) returnRenewedLogin(join(agentFolder, login), join(operatorFolder, login));
  const share = (name: string): string[] => link(join(agentFolder, name), join(operatorFolder, name));
  return { readPaths: settings.flatMap(share), writePaths: login ? share(login) : [] };
}

/** Returns the target, if it exists. */
function link(path: string, target: string): string[] {
  const isWanted = existsSync(target);
  const isLink = maybeLstat(path)?.isSymbolicLink();
  if (isWanted && isLink && readlinkSync(path) === target) return [target];
  if (isWanted || isLink) rmSync(path, { recursive: true, force: true });
  if (isWanted) symlinkSync(target, path);
  return isWanted ? [target] : [];
}

/** A CLI that saves its login by renaming a new file replaces the link. The operator's token is then out of date. */
function returnRenewedLogin(path: string, target: string): void {
  const renewed = maybeReadPlainFile(path);
  if (renewed === undefined || !existsSync(target) || !isJsonObject(maybeParseJson(renewed))) return;
  const isNewer = statSync(path).mtimeMs > statSync(target).mtimeMs;
  if (isNewer && renewed !== readFileSync(target, 'utf8')) writeFileSync(target, renewed);
}
