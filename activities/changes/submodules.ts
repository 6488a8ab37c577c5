import { isLocalUrl, repositoryUrlProblem, resolveSubmoduleUrl } from '../../core/changes/names.ts';
import { SetupFailure } from '../execution/outcome.ts';
import { isFolderWithin } from './files.ts';
import type { WorkingCopy } from './working-copy.ts';

/**
 * Checks out each submodule at the commit that `HEAD` names. The addresses come from `trustedSha`, a commit of the
 * base, so that an agent cannot make Systole clone something of its choice.
 */
export async function fillSubmodules(copy: WorkingCopy, trustedSha: string): Promise<void> {
  for (const { path, url: given } of await readSubmodules(copy, trustedSha)) {
    if (!(await isFolderWithin(copy.path, path))) continue;
    const sha = /^160000 commit (\w+)/.exec(await copy.git.output(['ls-tree', 'HEAD', '--', path]))?.[1];
    if (!sha) continue;
    const url = resolveSubmoduleUrl(given, copy.clone.url);
    const problem =
      isLocalUrl(url) && !isLocalUrl(copy.clone.url) ? 'It is a path on this machine' : repositoryUrlProblem(url);
    if (problem)
      throw new SetupFailure(
        'invalid_working_directory',
        `The address of the submodule ${path} cannot be used. ${problem}.`,
      );
    const clone = await copy.clone.openSubmodule(url);
    await clone.fetchCommit(sha);
    const submodule = copy.submodule(clone, path);
    await submodule.secure();
    await submodule.checkOut(sha);
    await fillSubmodules(submodule, sha);
  }
}

async function readSubmodules({ clone }: WorkingCopy, sha: string): Promise<{ path: string; url: string }[]> {
  const listing = await clone.git.maybeOutput([
    'config',
    '--blob',
    `${sha}:.gitmodules`,
    '--no-includes',
    '--list',
    '-z',
  ]);
  const settings = new Map(
    (listing ?? '').split('\0').map((entry) => entry.split('\n') as [string, string | undefined]),
  );
  return [...settings].flatMap(([key, path]) => {
    const url = key.endsWith('.path') && settings.get(key.replace(/path$/, 'url'));
    return url && path && !path.startsWith('/') ? { path, url } : [];
  });
}
