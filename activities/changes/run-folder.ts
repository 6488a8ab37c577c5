// Prepares the folder of a run whose issue is in a project with a repository.

import { constants, existsSync } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import pRetry from 'p-retry';
import { idEndingOf } from '../../core/changes/names.ts';
import { gitIdentityEnv } from '../../core/git-identity.ts';
import type { RunCheckout, RunPlan } from '../../core/runs/plan.ts';
import { SetupFailure } from '../execution/outcome.ts';
import type { Recorder } from '../execution/recorder.ts';
import type { Setup } from '../execution/setup.ts';
import type { Host } from '../execution/types.ts';
import { AuthorFolder, type FolderPlace, listFiles, makeCopy } from './author-folder.ts';
import { Clone, clonesPathOf, type Remote, RemoteFailure } from './clone.ts';
import { runCommand } from './commands.ts';
import { ensureFolder } from './files.ts';
import { folderPath, readNotes, writeNotes } from './folder-notes.ts';
import { withPathLock } from './path-lock.ts';
import { fillSubmodules } from './submodules.ts';
import { WorkingCopy } from './working-copy.ts';

const ERROR_TAIL_LENGTH = 800;
/** An agent may have put a link or a pipe in the file's place. */
const APPEND_TO_PLAIN_FILE =
  constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | constants.O_NOFOLLOW | constants.O_NONBLOCK;

type Reporter = Pick<Recorder, 'note' | 'output'>;

/** In a repository's folder, git must be able to read Systole's clones, and commits carry the agent's name. */
export function withRepository(host: Host, { checkout, agent }: RunPlan, setup: Setup): Setup {
  if (!checkout) return setup;
  const readPaths = [...(setup.readPaths ?? []), clonesPathOf(host, checkout.repository.projectId)];
  return { ...setup, readPaths, env: { ...gitIdentityEnv(agent), ...setup.env } };
}
export async function openRunFolder(
  host: Host,
  { agent, sandbox }: RunPlan,
  checkout: RunCheckout,
  reporter: Reporter,
  signal: AbortSignal,
): Promise<string> {
  const { role, repository, branch } = checkout;
  const path = folderPath(host, repository.projectId, branch, role === 'author' ? undefined : idEndingOf(agent.id));
  const clone = await Clone.open(host, repository, signal);
  await withPathLock(path, signal, async () => {
    const isOutage = (error: Error): boolean => error instanceof RemoteFailure && error.isOutage;
    const remote = await pRetry(() => clone.fetch(branch), { retries: 3, shouldRetry: isOutage, signal });
    const place = { host, clone, path, user: { ...agent, sandbox } };
    await (role === 'author' ? prepareForAuthor : prepareForReader)(place, checkout, remote, reporter);
  });
  const what = role === 'author' ? 'on the branch' : 'in a copy of';
  reporter.note({ eventType: 'lifecycle', level: 'info', message: `Working ${what} ${branch}, in ${path}` });
  return path;
}

async function prepareForAuthor(
  place: FolderPlace,
  checkout: RunCheckout,
  remote: Remote,
  reporter: Reporter,
): Promise<void> {
  const folder = await AuthorFolder.open(place, checkout.branch, remote);
  const { copy } = folder;
  await folder.note({ hasUnsavedWork: true });
  const isClean = (await folder.returnToBranch()) && (await folder.isClean());
  if (isClean) {
    // A new commit would cancel the approval of a change that is handed in.
    const conflicts = [
      ...(await folder.mergePushedCommits()),
      ...(checkout.isHandedIn ? [] : await folder.mergeBase()),
    ];
    if (conflicts.length > 0)
      warn(reporter, `The newest commits were not merged in, because they conflict in ${listFiles(conflicts)}.`);
  }

  const { setupCommand } = checkout.repository;
  const setUpFor = `${await copy.git.maybeOutput(['merge-base', 'HEAD', remote.baseSha])} ${setupCommand}`;
  if (!setupCommand || folder.notes.setUpFor === setUpFor) return;
  const failure = await setUp(copy, checkout, reporter);
  if (!failure) return folder.note({ setUpFor });
  // An author must be able to mend a set-up that its own work broke. With no work yet, the fault is the project's.
  if (isClean && (await copy.head()) === remote.baseSha)
    throw new SetupFailure(
      'invalid_working_directory',
      `repository.setupCommand fails on the base. Correct it, and retry the run. ${failure}`,
    );
  warn(reporter, `The set-up command failed. ${failure}`);
}

/** A reader's copy is kept while it shows the same commit, since a set-up can take minutes. */
async function prepareForReader(
  place: FolderPlace,
  checkout: RunCheckout,
  remote: Remote,
  reporter: Reporter,
): Promise<void> {
  const { host, clone, path, user } = place;
  const { headSha, repository } = checkout;
  const savedSha = headSha && (await clone.has(headSha)) ? headSha : remote.baseSha;
  if (checkout.role === 'reviewer' && savedSha !== headSha)
    throw new SetupFailure('invalid_working_directory', `${checkout.branch} no longer has the commit to review.`);
  const setUpFor = `${savedSha} ${repository.setupCommand}`;
  if (existsSync(path) && (await readNotes(path))?.setUpFor === setUpFor) {
    const kept = WorkingCopy.at(host, clone, path, user);
    if ((await kept.secure()) && (await kept.head()) === savedSha && (await kept.status()).length === 0) return;
  }
  const copy = await makeCopy(place, savedSha);
  await fillSubmodules(copy, remote.baseSha);
  await copy.track(remote.baseBranch, { [remote.baseBranch]: remote.baseSha });
  const failure = await setUp(copy, checkout, reporter);
  if (failure) warn(reporter, `The set-up command failed. ${failure}`);
  else await writeNotes(path, { savedSha, setUpFor, hasUnsavedWork: false });
}

/** Returns why it failed, if it did. The files that it creates are no part of the change, so git is told to ignore them. */
async function setUp(
  copy: WorkingCopy,
  { repository }: RunCheckout,
  { output }: Reporter,
): Promise<string | undefined> {
  if (!repository.setupCommand) return undefined;
  const before = new Set((await copy.status('normal')).map(({ path }) => path));
  let tail = '';
  const failure = await runCommand(copy, repository.setupCommand, repository.checkTimeoutSec, (_, chunk) => {
    tail = (tail + chunk).slice(-ERROR_TAIL_LENGTH);
    // The run's own streams are left to its agent, whose last words are its summary.
    return output.write('system', chunk);
  });
  await copy.secure();
  const created = (await copy.status('normal')).filter(({ code, path }) => code === '??' && !before.has(path));
  await ignore(
    copy,
    created.map(({ path }) => path),
  );
  // The first line may have been cut in the middle of a secret.
  return failure && `Its output ends:${tail.slice(Math.max(0, tail.indexOf('\n')))}`;
}

async function ignore(copy: WorkingCopy, paths: string[]): Promise<void> {
  const patterns = paths
    .filter((path) => !path.includes('\n'))
    .map((path) => `/${path.replace(/[\\*?[ ]/g, '\\$&')}\n`);
  await ensureFolder(copy.path, '.git/info');
  await appendFile(join(copy.path, '.git/info/exclude'), patterns.join(''), { flag: APPEND_TO_PLAIN_FILE });
}

function warn(reporter: Reporter, message: string): void {
  reporter.note({ eventType: 'lifecycle', level: 'warn', color: 'yellow', message });
}
