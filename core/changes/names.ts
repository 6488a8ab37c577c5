// Git reads a name that starts with a dash as an option, and some addresses as commands. These rules keep both as text.

import { asJsonObject } from '../json.ts';

const ID_ENDING_LENGTH = 8;

export function repositoryUrlProblem(url: string): string | undefined {
  if (/\p{Cc}/u.test(url)) return 'It has a control character';
  if (url.startsWith('/')) return undefined;
  const address = URL.canParse(url) && url.includes('://') ? new URL(url) : undefined;
  if (address?.password || (address?.username && address.protocol.startsWith('http')))
    return 'Leave the login out of the address, and put the password or token in repository.token';
  const isKnown = address ? /^(https?|ssh|git|file):$/.test(address.protocol) : /^\w[\w.@-]*:(?!:)[^-]/.test(url);
  return isKnown ? undefined : 'Expected an address such as https://example.com/team/shop.git, or an absolute path';
}

/** Follows git-check-ref-format. */
export function branchNameProblem(name: string): string | undefined {
  const isRefused = /^[-/]|^(@|HEAD)$|[\p{Cc} ~^:?*[\\]|\.\.|@\{|\/\/|(^|\/)\.|\.lock(\/|$)|[./]$/u.test(name);
  return isRefused ? 'Expected the name of a branch, such as main' : undefined;
}

export function isLocalUrl(url: string): boolean {
  return url.startsWith('/') || url.startsWith('file://');
}

export function usesWorktrees(adapterConfig: unknown): boolean {
  const { type } = asJsonObject(asJsonObject(adapterConfig).workspaceStrategy);
  return String(type).trim().toLowerCase() === 'git_worktree';
}

export function idEndingOf(id: string): string {
  return id.slice(-ID_ENDING_LENGTH);
}

/** The id is in the name because two installations can both have an ACM-12 in one repository. */
export function folderNameOf(issue: { id: string; identifier: string }): string {
  return `${issue.identifier.replace(/[^\p{L}\p{N}-]/gu, '')}-${idEndingOf(issue.id)}`;
}

/** An issue that is reopened after its merge gets a new branch, so that nothing is pushed to a merged pull request. */
export function branchOf(issue: { id: string; identifier: string }, mergeCount = 0): string {
  return `systole/${folderNameOf(issue)}${mergeCount > 0 ? `-${mergeCount + 1}` : ''}`;
}

/** A submodule's address may be relative to that of its repository. */
export function resolveSubmoduleUrl(url: string, repositoryUrl: string): string {
  const relative = /^(\.\.?)\/(.*)$/.exec(url);
  if (!relative) return url;
  const [, dots, rest = ''] = relative;
  const base = repositoryUrl.replace(/\/+$/, '');
  const parent = dots === '..' ? base.replace(/(?<=[/:])[^/:]*$/, '') : `${base}/`;
  return /^\.\.?\//.test(rest) ? resolveSubmoduleUrl(rest, parent) : parent + rest;
}
